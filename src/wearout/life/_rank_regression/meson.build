py.install_sources(
  '__init__.py', '_efficiency.py', '_line_tables.py', '_rows.py',
  subdir: 'wearout/life/_rank_regression',
)

foreach name : ['_line', '_line_variance']
  py.extension_module(name, name + '.pyx', kwargs: kernel, subdir: 'wearout/life/_rank_regression')
endforeach
