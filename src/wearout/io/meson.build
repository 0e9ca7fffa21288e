py.install_sources(
  '__init__.py', '_limits.py', '_replace.py', '_saved.py', '_saved_alt.py', '_saved_fields.py',
  '_saved_labels.py', '_saved_life.py', '_saved_life_models.py', '_saved_repairable.py',
  '_saved_spatial.py', '_saved_warranty.py',
  subdir: 'wearout/io',
)

subdir('_cells')
subdir('_meaning')
