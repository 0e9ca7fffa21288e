py.install_sources(
  '__init__.py', '_bootstrap.py', '_cautions.py', '_censoring.py', '_compare.py', '_component.py',
  '_defective.py', '_demonstration.py', '_distribution.py', '_efficiency.py', '_estimated.py',
  '_extended.py', '_extended_law.py', '_extended_rows.py', '_families.py', '_fit.py',
  '_fit_many.py', '_goodness.py', '_kaplan_meier.py', '_line_tables.py', '_mixture.py',
  '_model.py', '_modes.py', '_profile.py', '_replacement.py', '_status.py', '_threshold.py',
  '_turnbull.py', '_turnbull_search.py',
  subdir: 'wearout/life',
)

foreach name : [
  '_bootstrap_kernel', '_estimator', '_existence', '_extended_kernel', '_halley',
  '_kaplan_meier_kernel', '_lanes', '_likelihood', '_line', '_line_variance', '_mle_kernel',
  '_profile_kernel', '_simulation', '_standard', '_turnbull_kernel',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/life',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/life')
endforeach
