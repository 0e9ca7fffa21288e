py.install_sources(
  '__init__.py', '_curved.py', '_curved_kernel.pyi', '_design.py', '_fit.py', '_fits.py',
  '_fitting.py', '_model_tests.py', '_plan.py', '_problem.py', '_regressed.py', '_saved.py',
  '_test_plan.py',
  subdir: 'wearout/alt/_regression',
)

kernels += {'alt/_regression': ['_curved_kernel']}
