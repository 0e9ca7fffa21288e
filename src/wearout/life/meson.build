py.install_sources(
  '__init__.py', '_bootstrap.py', '_censoring.py', '_component.py', '_distribution.py',
  '_efficiency.py', '_estimated.py', '_families.py', '_fit.py', '_fit_many.py',
  '_kaplan_meier.py', '_line_tables.py', '_model.py', '_profile.py', '_status.py',
  subdir: 'wearout/life',
)

foreach name : [
  '_bootstrap_kernel', '_estimator', '_existence', '_halley', '_kaplan_meier_kernel',
  '_likelihood', '_line', '_line_variance', '_mle_kernel', '_profile_kernel', '_simulation',
  '_standard',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/life',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/life')
endforeach
