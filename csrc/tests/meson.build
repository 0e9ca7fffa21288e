test(
  'passes',
  executable('test_passes', 'test_passes.cpp', include_directories: csrc_include, link_with: csrc),
  timeout: 600,
)
