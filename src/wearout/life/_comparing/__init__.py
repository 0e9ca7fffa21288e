"""Tests between groups, and one life against another."""
