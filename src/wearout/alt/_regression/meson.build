py.install_sources(
  '__init__.py', '_design.py', '_fit.py', '_fits.py', '_fitting.py', '_model_tests.py', '_plan.py',
  '_problem.py', '_regressed.py', '_saved.py',
  subdir: 'wearout/alt/_regression',
)
