py.install_sources(
  '__init__.py', '_saved.py', '_steps.py', '_stress.py',
  subdir: 'wearout/alt/_stress',
)
