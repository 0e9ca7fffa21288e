py.install_sources(
  '__init__.py', '_backtest.py', '_forecast.py', '_frames.py', '_job.py', '_lives.py',
  '_outlook.py', '_rows.py', '_saved.py', '_settings.py', '_sources.py', '_survey.py',
  '_units.py',
  subdir: 'wearout/fleet',
)
