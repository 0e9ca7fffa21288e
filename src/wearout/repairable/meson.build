py.install_sources(
  '__init__.py', '_mean_cumulative.py', '_simulate.py', '_tests.py', '_uniformity_kernel.pyi',
  subdir: 'wearout/repairable',
)

kernels += {'repairable': ['_uniformity_kernel']}

subdir('_mixture')
subdir('_process')
