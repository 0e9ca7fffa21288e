py.install_sources(
  '__init__.py', '_bounded.py', '_distribution.py', '_in_series.py', '_kernel.pyi', '_life.py',
  '_model.py', '_registry.py', '_remaining.py', '_residual.py', '_series.pyi',
  subdir: 'wearout/life/_families',
)

kernels += {'life/_families': ['_kernel', '_series']}
