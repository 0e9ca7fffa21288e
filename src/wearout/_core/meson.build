py.install_sources(
  '__init__.py', '_batch.py', '_checks.py', '_confidence.py', '_config.py', '_container.py',
  '_curve.py', '_draws.py', '_errors.py', '_factors.py', '_parallel.py', '_percentiles.py', '_replication.py',
  '_result.py', '_test_result.py', '_types.py',
  subdir: 'wearout/_core',
)

subdir('_data')
subdir('_door')
subdir('_numeric')
subdir('_repairs')
subdir('_saving')
