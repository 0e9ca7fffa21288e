py.install_sources(
  '__init__.py', '_joint.pyi', '_loglik.pyi', '_search.pyi', '_status.py', '_surface.pyi',
  subdir: 'wearout/life/_likelihood',
)

kernels += {'life/_likelihood': [
  '_existence', '_joint', '_loglik', '_search', '_surface', '_terms', '_wrapped_search',
]}
