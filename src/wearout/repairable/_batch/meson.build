py.install_sources(
  '__init__.py', '_fit_many.py', '_grouped.py', '_saved.py',
  subdir: 'wearout/repairable/_batch',
)
