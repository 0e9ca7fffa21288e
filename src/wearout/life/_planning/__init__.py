"""Demonstration tests and preventive replacement."""
