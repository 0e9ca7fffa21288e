py.install_sources(
  '__init__.py', '_checks.py', '_confidence.py', '_config.py', '_container.py', '_curve.py',
  '_draws.py', '_errors.py', '_groups.py', '_groups_kernel.pyi', '_histories.py', '_lifetimes.py',
  '_lifetimes_kernel.pyi', '_modes.py', '_newton.pyi', '_parallel.py', '_percentiles.py',
  '_quadrature.py', '_replication.py', '_result.py', '_simd.pyi', '_subspace.py', '_test_result.py',
  '_ties.py', '_types.py',
  subdir: 'wearout/_core',
)

kernels += {'_core': [
  '_groups_kernel', '_interrupt', '_lifetimes_kernel', '_linalg', '_multiplier', '_newton', '_simd',
  '_sort',
]}

subdir('_door')
subdir('_saving')
