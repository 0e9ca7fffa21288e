py.install_sources(
  '__init__.py', '_chart.py', '_columns.py', '_content.py', '_counted.py', '_dated.py', '_decode.py',
  '_event_ages.py', '_histories.py', '_history_columns.py', '_labels.py', '_leftovers.py',
  '_life_tables.py', '_lifetimes.py', '_signs.py', '_status.py',
  subdir: 'wearout/io/_meaning',
)
