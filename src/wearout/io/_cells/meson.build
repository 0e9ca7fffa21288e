py.install_sources(
  '__init__.py', '_durations.py', '_layout.py', '_numbers.py', '_parquet.py', '_read.py',
  '_slips.py', '_survey.py', '_survey_ods.py', '_survey_xls.py', '_survey_xlsx.py', '_table.py',
  '_text.py', '_text_kernel.pyi', '_workbook.py',
  subdir: 'wearout/io/_cells',
)

kernels += {'io/_cells': ['_text_kernel']}
