py.install_sources(
  '__init__.py', '_by_system.py', '_calendar.py', '_records.py', '_windows.py',
  subdir: 'wearout/_core/_repairs',
)
