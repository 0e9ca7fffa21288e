py.install_sources(
  '__init__.py', '_batch.py', '_cover.py', '_field.py', '_forecast.py', '_replacements.py',
  '_screening.py',
  subdir: 'wearout/warranty',
)

subdir('_charts')
subdir('_sales_lag')
