"""What every subpackage shares. Its public names are listed in `wearout` itself."""
