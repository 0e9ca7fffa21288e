py.install_sources(
  '__init__.py', '_curves.py', '_fit_percentile.py', '_level_kernel.pyi', '_levels.py',
  '_modelled.py', '_percentile.py', '_percentile_kernel.pyi', '_percentile_search.py',
  '_pooling.py', '_saved.py',
  subdir: 'wearout/alt/_percentile',
)

kernels += {'alt/_percentile': ['_level_kernel', '_percentile_kernel']}
