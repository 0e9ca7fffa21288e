py.install_sources(
  '__init__.py', '_checks.py', '_confidence.py', '_config.py', '_container.py', '_draws.py', '_errors.py',
  '_groups.py', '_histories.py', '_lifetimes.py', '_modes.py', '_parallel.py', '_percentiles.py',
  '_replication.py', '_result.py', '_subspace.py', '_test_result.py', '_ties.py', '_types.py',
  subdir: 'wearout/_core',
)

subdir('_door')

foreach name : [
  '_groups_kernel', '_interrupt', '_lifetimes_kernel', '_multiplier', '_newton', '_simd', '_sort',
]
  py.extension_module(
    name,
    name + '.pyx',
    link_with: name == '_simd' ? csrc : [],
    kwargs: kernel,
    subdir: 'wearout/_core',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/_core')
endforeach
