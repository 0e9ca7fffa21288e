py.install_sources(
  '__init__.py', '_durations.py', '_layout.py', '_numbers.py', '_parquet.py', '_read.py',
  '_slips.py', '_survey.py', '_survey_ods.py', '_survey_xls.py', '_survey_xlsx.py', '_table.py',
  '_text.py', '_text_kernel.pyi', '_workbook.py',
  subdir: 'wearout/io/_cells',
)

foreach name : ['_text_kernel']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/io/_cells')
endforeach
