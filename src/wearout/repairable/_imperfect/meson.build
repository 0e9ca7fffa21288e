py.install_sources(
  '__init__.py', '_fitted.py', '_future.py', '_paths_kernel.pyi', '_peak.py', '_resampled.py',
  '_saved.py', '_stretches.py', '_virtual_kernel.pyi',
  subdir: 'wearout/repairable/_imperfect',
)

kernels += {'repairable/_imperfect': ['_paths_kernel', '_virtual_kernel']}
