py.install_sources(
  '__init__.py', '_intensity.py', '_intensity_kernel.pyi', '_membrane.py', '_membrane_kernel.pyi',
  '_plate.py', '_roughness.py', '_smooth.py',
  subdir: 'wearout/spatial/_smoothing',
)

foreach name : ['_intensity_kernel', '_membrane_kernel', '_multigrid']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/spatial/_smoothing')
endforeach
