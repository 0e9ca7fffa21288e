py.install_sources(
  '__init__.py', '_bundled.py',
  subdir: 'wearout/datasets',
)

py.install_sources(
  'files/CREDITS.md', 'files/ball_bearing.csv', 'files/copiers.csv', 'files/generator_fan.csv',
  'files/ic_lfp1370.csv', 'files/motor_insulation.csv', 'files/texas_links.csv',
  'files/us_states.geojson', 'files/us_stores.csv', 'files/valve_seat.csv',
  'files/wiper_paths.csv', 'files/wiper_switches.csv',
  subdir: 'wearout/datasets/files',
)
