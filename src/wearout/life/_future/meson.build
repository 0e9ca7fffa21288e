py.install_sources(
  '__init__.py', '_chances_kernel.pyi', '_counts.py', '_renewals.py', '_scenarios.py',
  subdir: 'wearout/life/_future',
)

kernels += {'life/_future': ['_chances_kernel']}
