py.install_sources(
  '__init__.py', '_backtest.py', '_costliest.py', '_pooled.py',
  subdir: 'wearout/plot/_fleet',
)
