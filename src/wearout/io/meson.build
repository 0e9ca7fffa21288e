py.install_sources(
  '__init__.py', '_columns.py', '_dates.py', '_histories.py', '_lifetimes.py', '_limits.py',
  '_numbers.py', '_replace.py', '_saved.py', '_saved_alt.py', '_saved_fields.py',
  '_saved_labels.py', '_saved_life.py', '_saved_life_models.py', '_saved_repairable.py',
  '_saved_spatial.py', '_saved_warranty.py', '_status.py', '_table.py', '_table_layout.py',
  '_text.py', '_workbook.py',
  subdir: 'wearout/io',
)

foreach name : [
  '_text_kernel',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/io',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/io')
endforeach
