py.install_sources(
  '__init__.py', '_beta_product.py', '_curves.py', '_kaplan_meier.py', '_kaplan_meier_kernel.pyi',
  '_product_limit.py', '_restricted_mean.py', '_risk_sets.py', '_steps.py', '_turnbull.py',
  '_turnbull_bounds.py', '_turnbull_kernel.pyi', '_turnbull_masses.py', '_turnbull_search.py',
  subdir: 'wearout/life/_nonparametric',
)

kernels += {'life/_nonparametric': ['_kaplan_meier_kernel', '_turnbull_kernel']}
