"""Readings in, consumption out. No I/O."""
