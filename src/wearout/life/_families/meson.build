py.install_sources(
  '__init__.py', '_distribution.py', '_kernel.pyi', '_life.py', '_model.py', '_registry.py',
  subdir: 'wearout/life/_families',
)

kernels += {'life/_families': ['_kernel']}
