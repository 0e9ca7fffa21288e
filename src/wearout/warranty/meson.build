py.install_sources(
  '__init__.py', '_field.py', '_fit_sales_lag.py', '_forecast.py', '_imputation.py',
  '_lag_search.py', '_nevada.py', '_periods.py', '_quadrature.py', '_returns.py', '_sales_lag.py',
  '_screening.py', '_silent.py',
  subdir: 'wearout/warranty',
)

foreach name : [
  '_imputation_kernel', '_lag_kernel',
]
  py.extension_module(
    name,
    name + '.pyx',
    kwargs: kernel,
    subdir: 'wearout/warranty',
  )
  py.install_sources(name + '.pyi', subdir: 'wearout/warranty')
endforeach
