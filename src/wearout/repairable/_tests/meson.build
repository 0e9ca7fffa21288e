py.install_sources(
  '__init__.py', '_compare.py', '_goodness.py', '_uniformity_kernel.pyi',
  subdir: 'wearout/repairable/_tests',
)

kernels += {'repairable/_tests': ['_uniformity_kernel']}
