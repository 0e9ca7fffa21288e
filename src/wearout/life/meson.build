py.install_sources(
  '__init__.py',
  subdir: 'wearout/life',
)

subdir('_comparing')
subdir('_cox')
subdir('_families')
subdir('_fast')
subdir('_future')
subdir('_inference')
subdir('_likelihood')
subdir('_models')
subdir('_nonparametric')
subdir('_planning')
subdir('_pooling')
subdir('_rank_regression')
subdir('_simulation')
