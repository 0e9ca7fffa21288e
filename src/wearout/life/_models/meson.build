py.install_sources(
  '__init__.py', '_by_group.py', '_compare.py', '_component.py', '_data_sets.py', '_extended.py',
  '_fit.py', '_fit_many.py', '_fit_modes.py', '_fits.py', '_fitted.py', '_modes.py', '_pooled.py',
  '_saved.py', '_together.py',
  subdir: 'wearout/life/_models',
)
