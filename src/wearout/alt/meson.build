py.install_sources(
  '__init__.py', '_curves.py', '_degradation.py', '_degradation_errors.py', '_fit.py',
  '_fit_percentile.py', '_levels.py', '_model_tests.py', '_percentile.py',
  '_percentile_search.py', '_regression.py', '_stress.py',
  subdir: 'wearout/alt',
)

foreach name : [
  '_degradation_kernel', '_level_kernel', '_percentile_kernel', '_regression_kernel',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/alt',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/alt')
endforeach
