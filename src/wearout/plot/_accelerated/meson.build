py.install_sources(
  '__init__.py', '_degradation.py', '_deviances.py', '_life_stress.py', '_profile.py',
  '_stress_axis.py',
  subdir: 'wearout/plot/_accelerated',
)
