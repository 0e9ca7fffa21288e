py.install_sources(
  '__init__.py', '_conditions.py', '_contour.py', '_hazard.py', '_lag_likelihood.py',
  '_lag_surface.py', '_level_probability.py', '_likelihood.py', '_marks.py', '_paper.py',
  '_positions.py', '_probability.py', '_series.py', '_span.py', '_survival.py',
  subdir: 'wearout/plot/_life',
)
