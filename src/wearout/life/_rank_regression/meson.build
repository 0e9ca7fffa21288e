py.install_sources(
  '__init__.py', '_efficiency.py', '_line_tables.py', '_rows.py',
  subdir: 'wearout/life/_rank_regression',
)

kernels += {'life/_rank_regression': ['_line', '_line_variance']}
