py.install_sources(
  '__init__.py', '_demonstration.py', '_replacement.py',
  subdir: 'wearout/life/_planning',
)
