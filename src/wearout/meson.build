configure_file(
  input: '_version.py.in',
  output: '_version.py',
  configuration: {'VERSION': meson.project_version()},
  install: true,
  install_dir: py.get_install_dir() / 'wearout',
  install_tag: 'python-runtime',
)
py.install_sources(
  '__init__.py', '__main__.py', '_cyutility.pyi', '_version.pyi', 'py.typed',
  subdir: 'wearout',
)

# Cython's memoryview code, compiled once for all the kernels.
cyutility = custom_target(
  output: '_cyutility.c',
  command: [meson.get_compiler('cython').cmd_array(), '--generate-shared=@OUTPUT@'],
)
py.extension_module('_cyutility', cyutility, install: true, subdir: 'wearout')

subdir('_core')
subdir('life')
subdir('repairable')
subdir('alt')
subdir('montecarlo')
subdir('spatial')
subdir('logistics')
subdir('io')
subdir('warranty')
subdir('datasets')
subdir('plot')
subdir('cli')
