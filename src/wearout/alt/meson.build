py.install_sources(
  '__init__.py',
  subdir: 'wearout/alt',
)

subdir('_degradation')
subdir('_percentile')
subdir('_regression')
subdir('_stress')
