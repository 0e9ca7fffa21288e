py.install_sources(
  '__init__.py', '_adjusted.py', '_ages.py', '_competing.py', '_conditional.py', '_curves.py',
  '_fit.py', '_mode_fits.py', '_modes_kernel.pyi', '_posterior.py', '_power_law.pyi',
  '_prediction.py', '_process.py', '_region.py', '_saved.py', '_shape_law.py', '_shape_profile.py',
  subdir: 'wearout/repairable/_process',
)

kernels += {'repairable/_process': ['_modes_kernel', '_power_law', '_spans']}
