py.install_sources(
  '__init__.py',
  subdir: 'wearout/spatial',
)

subdir('_geometry')
subdir('_kriging')
subdir('_regional')
subdir('_smoothing')
