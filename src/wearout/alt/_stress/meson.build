py.install_sources(
  '__init__.py', '_factors.py', '_saved.py', '_stress.py',
  subdir: 'wearout/alt/_stress',
)
