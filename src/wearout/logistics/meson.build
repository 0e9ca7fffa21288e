py.install_sources(
  '__init__.py', '_area.py', '_capacity.py', '_capacity_loss.py', '_demand.py', '_links.py',
  '_network.py', '_outage.py', '_placement.py', '_placement_search.py', '_routes.py',
  '_service.py', '_speed.py',
  subdir: 'wearout/logistics',
)

foreach name : [
  '_capacity_kernel', '_outage_kernel', '_placement_kernel', '_routes_kernel',
  '_routes_listed_kernel', '_speed_kernel',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/logistics',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/logistics')
endforeach
