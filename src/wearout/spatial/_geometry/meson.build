py.install_sources(
  '__init__.py', '_coordinates.py', '_crs.py', '_grid.py', '_outlines.py', '_surface.py',
  '_zones.py',
  subdir: 'wearout/spatial/_geometry',
)
