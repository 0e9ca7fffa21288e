py.install_sources(
  '__init__.py', '_equality.py', '_interference.py', '_logrank.py', '_logrank_kernel.pyi',
  '_stress_strength.py',
  subdir: 'wearout/life/_comparing',
)

kernels += {'life/_comparing': ['_logrank_kernel']}
