py.install_sources(
  '__init__.py',
  subdir: 'wearout/life/_fast',
)

foreach name : ['_halley', '_lanes']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/life/_fast')
endforeach
