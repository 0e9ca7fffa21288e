py.install_sources(
  '__init__.py', '_links.py', '_network.py', '_routes.py', '_routes_kernel.pyi',
  '_routes_listed_kernel.pyi',
  subdir: 'wearout/logistics/_roads',
)

kernels += {'logistics/_roads': ['_routes_kernel', '_routes_listed_kernel']}
