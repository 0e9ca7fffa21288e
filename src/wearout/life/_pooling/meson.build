py.install_sources(
  '__init__.py', '_arrivals.py', '_condense_kernel.pyi', '_credible.py', '_evidence.py',
  '_fleet_law.py', '_pool.py', '_posterior.py', '_posterior_kernel.pyi', '_saved.py', '_shifts.py',
  subdir: 'wearout/life/_pooling',
)

kernels += {'life/_pooling': ['_condense_kernel', '_posterior_kernel']}
