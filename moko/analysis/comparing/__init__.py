"""Measure fronts against a reference."""
