py.install_sources(
  '__init__.py', '_axes.py', '_bands.py', '_contour.py', '_hazard.py', '_legend.py',
  '_likelihood.py', '_paper.py', '_positions.py', '_probability.py', '_series.py', '_span.py',
  '_style.py', '_survival.py', '_text.py', '_thin.py', '_ticks.py',
  subdir: 'wearout/plot',
)
