py.install_sources(
  '__init__.py', '_covariates.py', '_curve.py', '_fit_cox.py', '_fitted.py', '_partial_kernel.pyi',
  '_problem.py', '_saved.py',
  subdir: 'wearout/life/_cox',
)

kernels += {'life/_cox': ['_partial_kernel']}
