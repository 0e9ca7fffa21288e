py.install_sources(
  '__init__.py', '_limits.py', '_replace.py',
  subdir: 'wearout/io/_files',
)
