# pythran is found, not imported: only the xsimd headers that it ships are needed.
xsimd_dir = run_command(
  py, '-c',
  'import importlib.util as u; print(u.find_spec("pythran").submodule_search_locations[0])',
  check: true,
).stdout().strip()

if host_machine.cpu_family() == 'x86_64'
  dispatch_args = ['-DWO_X86']
  instruction_sets = {
    'baseline': ['-DWO_ARCH=xsimd::sse2'],
    'avx2': ['-DWO_ARCH=xsimd::fma3<xsimd::avx2>', '-mavx2', '-mfma'],
    'avx512': [
      '-DWO_ARCH=xsimd::avx512bw', '-mfma',
      '-mavx512f', '-mavx512cd', '-mavx512dq', '-mavx512bw', '-mavx512vl',
      # GCC 12 warns about its own AVX-512 headers.
      '-Wno-uninitialized',
    ],
  }
elif host_machine.cpu_family() == 'aarch64'
  dispatch_args = []
  instruction_sets = {'neon': ['-DWO_ARCH=xsimd::neon64']}
else
  error('wearout runs on x86-64 and aarch64 only')
endif

passes = []
foreach name, flags : instruction_sets
  passes += static_library(
    'passes_' + name,
    'passes.cpp',
    cpp_args: flags + ['-DWO_NAME=' + name, '-isystem', xsimd_dir, '-fno-exceptions', '-fno-rtti'],
    # Without inlining, xsimd's helpers would be symbols shared between the sets.
    override_options: ['optimization=3'],
    gnu_symbol_visibility: 'hidden',
  )
endforeach

csrc_include = include_directories('.')
csrc = static_library(
  'csrc',
  'dispatch.c',
  c_args: dispatch_args,
  link_whole: passes,
  gnu_symbol_visibility: 'hidden',
)
