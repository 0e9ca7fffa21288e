py.install_sources(
  '__init__.py', '_axes.py', '_bands.py', '_bootstrap.py', '_claims.py', '_contour.py',
  '_duane.py', '_fleet.py', '_hazard.py', '_lag_likelihood.py', '_lag_surface.py', '_legend.py',
  '_likelihood.py', '_mean_cumulative.py', '_paper.py', '_positions.py', '_posterior.py',
  '_probability.py', '_screening.py', '_series.py', '_span.py', '_standardized_counts.py',
  '_style.py', '_survival.py', '_text.py', '_thin.py', '_ticks.py', '_timeline.py', '_trace.py',
  subdir: 'wearout/plot',
)
