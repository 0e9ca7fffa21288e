py.install_sources(
  '__init__.py', '_depots.py', '_kriged.py', '_maps.py', '_network.py', '_variogram.py',
  subdir: 'wearout/plot/_maps',
)
