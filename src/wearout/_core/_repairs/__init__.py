"""What `Histories` is made of: values by system, windows of observation, and dates."""
