py.install_sources(
  '__init__.py', '_nevada.py', '_periods.py',
  subdir: 'wearout/warranty/_charts',
)
