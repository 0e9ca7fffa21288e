py.install_sources(
  '__init__.py', '_axes.py', '_bands.py', '_bootstrap.py', '_claims.py', '_conditions.py',
  '_contour.py', '_degradation.py', '_depots.py', '_deviances.py', '_drawable.py', '_duane.py',
  '_fleet.py', '_fonts.py', '_hazard.py', '_kriged.py', '_lag_likelihood.py', '_lag_surface.py', '_legend.py',
  '_level_probability.py', '_life_stress.py', '_likelihood.py', '_maps.py', '_marks.py',
  '_mean_cumulative.py', '_network.py', '_paper.py', '_positions.py', '_posterior.py',
  '_probability.py', '_profile.py', '_screening.py', '_series.py', '_span.py',
  '_standardized_counts.py', '_stress_axis.py', '_style.py', '_survival.py', '_text.py',
  '_thin.py', '_ticks.py', '_timeline.py', '_trace.py', '_variogram.py',
  subdir: 'wearout/plot',
)
