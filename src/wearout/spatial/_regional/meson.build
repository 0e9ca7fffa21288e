py.install_sources(
  '__init__.py', '_regional.py', '_regional_kernel.pyi', '_regional_likelihood.py', '_saved.py',
  subdir: 'wearout/spatial/_regional',
)

kernels += {'spatial/_regional': ['_regional_kernel']}
