py.install_sources(
  '__init__.py', '_newton.pyi', '_quadrature.py', '_simd.pyi', '_skewed.py', '_subspace.py',
  subdir: 'wearout/_core/_numeric',
)

kernels += {'_core/_numeric': [
  '_interrupt', '_linalg', '_multiplier', '_newton', '_simd', '_sort',
]}
