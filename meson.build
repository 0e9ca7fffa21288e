project(
  'wearout',
  'c', 'cpp',
  version: '0.1.0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11', 'cpp_std=c++20'],
)

py = import('python').find_installation(pure: false)

subdir('csrc')
if get_option('csrc_tests')
  subdir('csrc/tests')
  subdir_done()
endif

add_languages('cython', native: false)

numpy_dir = run_command(
  py, '-c', 'import numpy; print(numpy.get_include())', check: true,
).stdout().strip()

npyrandom = meson.get_compiler('c').find_library(
  'npyrandom', dirs: numpy_dir / '..' / '..' / 'random' / 'lib',
)

# -O3 takes a third longer over Cython's glue. These are the parts of it that the kernels gain by.
release = get_option('optimization') == '3'
from_o3 = meson.get_compiler('c').get_supported_arguments(
  '-ftree-vectorize', '-fvect-cost-model=dynamic', '-funswitch-loops', '-fpeel-loops',
  '--param=max-inline-insns-single=200',
)

# How the C of every kernel is built.
kernel = {
  'c_args': [
    '-isystem', numpy_dir,
    '-DNPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION',
    '-fno-math-errno',
    release ? from_o3 : [],
  ],
  'override_options': release ? ['optimization=2'] : [],
  'include_directories': csrc_include,
  'dependencies': [npyrandom, meson.get_compiler('c').find_library('m', required: false)],
  'install': true,
}

subdir('src/wearout')
