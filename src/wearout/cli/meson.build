py.install_sources(
  '__init__.py', '_csv.py', '_fit.py', '_life_file.py', '_main.py', '_plot_file.py',
  subdir: 'wearout/cli',
)
