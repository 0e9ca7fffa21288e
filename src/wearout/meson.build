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
py.extension_module(
  '_cyutility', cyutility, override_options: ['optimization=1'], install: true, subdir: 'wearout',
)

# Each folder adds its Cython modules. No two may have the same name.
kernels = {}
subdir('_core')
subdir('life')
subdir('repairable')
subdir('alt')
subdir('montecarlo')
subdir('fleet')
subdir('spatial')
subdir('logistics')
subdir('io')
subdir('warranty')
subdir('datasets')
subdir('plot')
subdir('cli')

sources = []
outputs = []
foreach folder, names : kernels
  foreach name : names
    sources += folder / name + '.pyx'
    outputs += name + '.c'
  endforeach
endforeach

checks = get_option('bounds_checks') ? 'True' : 'False'
translated = custom_target(
  'kernels',
  input: sources,
  output: outputs,
  command: [
    py, meson.project_source_root() / 'tools' / 'translate.py', '@OUTDIR@',
    '-3', '-I', meson.project_source_root() / 'src',
    '-X', 'wraparound=False,cdivision=True,binding=False,auto_pickle=False',
    '-X', f'boundscheck=@checks@,initializedcheck=@checks@',
    '--shared=wearout._cyutility',
    '--', '@INPUT@',
  ],
  build_always_stale: true,  # The script knows which modules are.
)

place = 0
foreach folder, names : kernels
  foreach name : names
    py.extension_module(
      name, translated[place],
      link_with: name == '_simd' ? csrc : [], kwargs: kernel, subdir: 'wearout' / folder,
    )
    place += 1
  endforeach
endforeach
