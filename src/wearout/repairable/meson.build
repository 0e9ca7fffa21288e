py.install_sources(
  '__init__.py', '_fit.py', '_growth.py', '_simulate.py',
  subdir: 'wearout/repairable',
)

subdir('_batch')
subdir('_cumulative')
subdir('_imperfect')
subdir('_mixture')
subdir('_process')
subdir('_tests')
