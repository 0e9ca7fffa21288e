py.install_sources(
  '__init__.py', '_degradation.py', '_degradation_errors.py', '_degradation_kernel.pyi',
  '_saved.py',
  subdir: 'wearout/alt/_degradation',
)

foreach name : ['_degradation_kernel']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/alt/_degradation')
endforeach
