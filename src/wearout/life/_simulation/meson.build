py.install_sources(
  '__init__.py', '_censoring.py', '_plan.py', '_samples.py', '_simulator.pyi', '_watch.py',
  '_watch_kernel.pyi',
  subdir: 'wearout/life/_simulation',
)

kernels += {'life/_simulation': ['_simulator', '_watch_kernel']}
