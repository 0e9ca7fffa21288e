"""The `wearout` command."""
