py.install_sources(
  '__init__.py', '_bootstrap.py', '_duane.py', '_intensity.py', '_mean_cumulative.py', '_posterior.py',
  '_standardized_counts.py', '_timeline.py',
  subdir: 'wearout/plot/_repairable',
)
