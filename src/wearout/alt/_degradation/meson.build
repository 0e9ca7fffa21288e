py.install_sources(
  '__init__.py', '_degradation.py', '_degradation_errors.py', '_degradation_kernel.pyi',
  '_saved.py',
  subdir: 'wearout/alt/_degradation',
)

kernels += {'alt/_degradation': ['_degradation_kernel']}
