py.install_sources(
  '__init__.py', '_regional.py', '_regional_kernel.pyi', '_regional_likelihood.py', '_saved.py',
  subdir: 'wearout/spatial/_regional',
)

foreach name : ['_regional_kernel']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/spatial/_regional')
endforeach
