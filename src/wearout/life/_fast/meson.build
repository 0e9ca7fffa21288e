py.install_sources(
  '__init__.py',
  subdir: 'wearout/life/_fast',
)

kernels += {'life/_fast': ['_bounds', '_extreme', '_halley', '_layout', '_levels', '_solve']}
