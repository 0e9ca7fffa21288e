py.install_sources(
  '__init__.py', '_axes.py', '_bands.py', '_drawable.py', '_fleet.py', '_fonts.py', '_legend.py',
  '_style.py', '_text.py', '_thin.py', '_ticks.py',
  subdir: 'wearout/plot/_canvas',
)
