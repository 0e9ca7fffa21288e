py.install_sources(
  '__init__.py', '_curve.py', '_mean_cumulative.py', '_pieces.py', '_robust_kernel.pyi', '_steps.py',
  subdir: 'wearout/repairable/_cumulative',
)

kernels += {'repairable/_cumulative': ['_robust_kernel']}
