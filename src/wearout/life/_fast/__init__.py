"""Accelerators for plain location-scale fits. Each declines, or agrees with the one likelihood."""
