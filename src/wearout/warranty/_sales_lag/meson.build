py.install_sources(
  '__init__.py', '_fit_sales_lag.py', '_imputation.py', '_imputation_kernel.pyi', '_lag_kernel.pyi',
  '_lag_search.py', '_returns.py', '_sales_lag.py', '_saved.py', '_silent.py',
  subdir: 'wearout/warranty/_sales_lag',
)

kernels += {'warranty/_sales_lag': ['_imputation_kernel', '_lag_kernel']}
