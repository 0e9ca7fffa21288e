py.install_sources(
  '__init__.py', '_distribution.py', '_kernel.pyi', '_life.py', '_model.py', '_registry.py',
  subdir: 'wearout/life/_families',
)

foreach name : ['_kernel']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/life/_families')
endforeach
