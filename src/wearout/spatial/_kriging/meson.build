py.install_sources(
  '__init__.py', '_covariance.py', '_covariance_fit.py', '_covariance_likelihood.py',
  '_covariance_profile.py', '_kriging.py', '_kriging_kernel.pyi', '_kriging_sites.py',
  '_kriging_system.py', '_saved.py', '_variogram.py',
  subdir: 'wearout/spatial/_kriging',
)

kernels += {'spatial/_kriging': ['_kriging_kernel']}
