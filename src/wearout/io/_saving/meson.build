py.install_sources(
  '__init__.py', '_older.py', '_saved.py',
  subdir: 'wearout/io/_saving',
)
