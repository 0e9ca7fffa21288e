py.install_sources(
  '__init__.py', '_alt.py', '_answer.py', '_depots.py', '_example.py', '_fit.py', '_fleet.py',
  '_fleet_table.py', '_life_models.py', '_life_words.py', '_main.py', '_messages.py', '_network.py',
  '_options.py', '_outputs.py', '_places.py', '_repairable.py', '_repairable_parts.py', '_report.py', '_smooth.py',
  '_warranty.py',
  subdir: 'wearout/cli',
)
