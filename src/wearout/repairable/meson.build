py.install_sources(
  '__init__.py', '_ages.py', '_competing.py', '_curves.py', '_fit.py', '_fit_many.py',
  '_mean_cumulative.py', '_mixture.py', '_mode_fits.py', '_posterior.py', '_process.py',
  '_region.py', '_shape_law.py', '_shape_profile.py', '_simulate.py', '_tests.py',
  subdir: 'wearout/repairable',
)

foreach name : [
  '_mixture_kernel', '_modes_kernel', '_power_law', '_resampling_kernel', '_uniformity_kernel',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/repairable',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/repairable')
endforeach
