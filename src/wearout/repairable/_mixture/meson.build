py.install_sources(
  '__init__.py', '_mixture.py', '_mixture_kernel.pyi', '_resampling_kernel.pyi', '_saved.py',
  subdir: 'wearout/repairable/_mixture',
)

kernels += {'repairable/_mixture': ['_mixture_kernel', '_resampling_kernel']}
