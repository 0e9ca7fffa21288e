py.install_sources(
  '__init__.py', '_measures.py', '_replicate.py', '_study.py',
  subdir: 'wearout/montecarlo',
)

foreach name : [
  '_study_kernel',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/montecarlo',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/montecarlo')
endforeach
