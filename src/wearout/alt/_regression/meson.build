py.install_sources(
  '__init__.py', '_design.py', '_fit.py', '_model_tests.py', '_problem.py', '_saved.py',
  subdir: 'wearout/alt/_regression',
)
