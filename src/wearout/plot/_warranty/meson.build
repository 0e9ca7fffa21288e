py.install_sources(
  '__init__.py', '_claims.py', '_screening.py', '_trace.py',
  subdir: 'wearout/plot/_warranty',
)
