py.install_sources(
  '__init__.py', '_columns.py', '_groups.py', '_groups_kernel.pyi', '_histories.py', '_keys.py',
  '_labels.py', '_labels_kernel.pyi', '_lifetimes.py', '_lifetimes_kernel.pyi', '_modes.py',
  '_runs.py', '_runs_kernel.pyi', '_service.py', '_sets.py', '_ties.py',
  subdir: 'wearout/_core/_data',
)

kernels += {'_core/_data': [
  '_groups_kernel', '_labels_kernel', '_lifetimes_kernel', '_runs_kernel',
]}
