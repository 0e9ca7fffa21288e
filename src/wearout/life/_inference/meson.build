py.install_sources(
  '__init__.py', '_bootstrap.py', '_cautions.py', '_estimated.py', '_estimator.pyi', '_goodness.py',
  '_limits.py', '_profile_kernel.pyi', '_replicates.pyi',
  subdir: 'wearout/life/_inference',
)

kernels += {'life/_inference': ['_estimator', '_profile_kernel', '_quantity', '_replicates']}
