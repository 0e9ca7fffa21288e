py.install_sources(
  '__init__.py', '_mean_cumulative.py', '_simulate.py', '_tests.py', '_uniformity_kernel.pyi',
  subdir: 'wearout/repairable',
)

foreach name : ['_uniformity_kernel']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/repairable')
endforeach

subdir('_mixture')
subdir('_process')
