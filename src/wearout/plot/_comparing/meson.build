py.install_sources(
  '__init__.py', '_plan.py', '_proportional_hazards.py', '_stress_strength.py',
  subdir: 'wearout/plot/_comparing',
)
