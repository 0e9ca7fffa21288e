py.install_sources(
  '__init__.py',
  subdir: 'wearout/plot',
)

subdir('_accelerated')
subdir('_canvas')
subdir('_comparing')
subdir('_fleet')
subdir('_life')
subdir('_maps')
subdir('_repairable')
subdir('_warranty')
