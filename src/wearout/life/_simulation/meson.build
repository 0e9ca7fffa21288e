py.install_sources(
  '__init__.py', '_censoring.py', '_plan.py', '_samples.py', '_simulator.pyi',
  subdir: 'wearout/life/_simulation',
)

foreach name : ['_simulator']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/life/_simulation')
endforeach
