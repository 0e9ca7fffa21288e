py.install_sources(
  '__init__.py',
  subdir: 'wearout/io',
)

subdir('_cells')
subdir('_files')
subdir('_meaning')
subdir('_saving')
