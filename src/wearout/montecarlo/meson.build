py.install_sources(
  '__init__.py', '_alt_study.py', '_life_study.py', '_measures.py', '_quantities.py',
  '_replicate.py', '_study.py',
  subdir: 'wearout/montecarlo',
)
