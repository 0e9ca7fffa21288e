py.install_sources(
  '__init__.py', '_by_system.py', '_calendar.py', '_records.py', '_windows.py',
  '_windows_kernel.pyi',
  subdir: 'wearout/_core/_repairs',
)

kernels += {'_core/_repairs': ['_windows_kernel']}
