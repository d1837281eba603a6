"""Validation, comparison, indicators, cores and structure."""
