py.install_sources(
  '__init__.py', '_coordinates.py', '_covariance.py', '_covariance_fit.py',
  '_covariance_likelihood.py', '_covariance_profile.py', '_crs.py', '_grid.py', '_intensity.py',
  '_kriging.py', '_kriging_sites.py', '_kriging_system.py', '_membrane.py', '_outlines.py',
  '_plate.py', '_regional.py', '_regional_likelihood.py', '_roughness.py', '_smooth.py',
  '_surface.py', '_variogram.py', '_zones.py',
  subdir: 'wearout/spatial',
)

foreach name : [
  '_intensity_kernel', '_kriging_kernel', '_membrane_kernel', '_multigrid', '_regional_kernel',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/spatial',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/spatial')
endforeach
