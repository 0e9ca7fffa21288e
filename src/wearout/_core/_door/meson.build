py.install_sources(
  '__init__.py', '_codes.py', '_dates.py', '_frames.py', '_headings.py', '_instants.py',
  '_status.py', '_units.py',
  subdir: 'wearout/_core/_door',
)
