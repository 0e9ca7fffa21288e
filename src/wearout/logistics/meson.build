py.install_sources(
  '__init__.py',
  subdir: 'wearout/logistics',
)

subdir('_depots')
subdir('_roads')
