py.install_sources(
  '__init__.py', '_area.py', '_capacity.py', '_capacity_kernel.pyi', '_capacity_loss.py',
  '_demand.py', '_outage.py', '_outage_kernel.pyi', '_placement.py', '_placement_kernel.pyi',
  '_placement_search.py', '_service.py', '_speed.py', '_speed_kernel.pyi',
  subdir: 'wearout/logistics/_depots',
)

kernels += {'logistics/_depots': [
  '_capacity_kernel', '_outage_kernel', '_placement_kernel', '_speed_kernel',
]}
