py.install_sources(
  '__init__.py', '_demonstration.py', '_information.py', '_mtbf.py', '_precision.py',
  '_replacement.py', '_requirement.py',
  subdir: 'wearout/life/_planning',
)
