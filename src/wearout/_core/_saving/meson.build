py.install_sources(
  '__init__.py', '_fields.py', '_labels.py', '_lifetimes.py',
  subdir: 'wearout/_core/_saving',
)
