py.install_sources(
  '__init__.py', '_intensity.py', '_intensity_kernel.pyi', '_membrane.py', '_membrane_kernel.pyi',
  '_plate.py', '_roughness.py', '_smooth.py',
  subdir: 'wearout/spatial/_smoothing',
)

kernels += {'spatial/_smoothing': ['_intensity_kernel', '_membrane_kernel', '_multigrid']}
