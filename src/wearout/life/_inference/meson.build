py.install_sources(
  '__init__.py', '_batch_kernel.pyi', '_bootstrap.py', '_cautions.py', '_estimated.py',
  '_estimator.pyi', '_exact.py', '_goodness.py', '_intervals.py', '_limits.py', '_pivots.py',
  '_profile_kernel.pyi', '_ratio.py', '_replicates.pyi',
  subdir: 'wearout/life/_inference',
)

kernels += {'life/_inference': [
  '_adjustment', '_batch_kernel', '_estimator', '_profile_kernel', '_quantity', '_replicates',
  '_spring',
]}
