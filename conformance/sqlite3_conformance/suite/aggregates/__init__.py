"""User-defined aggregate functions."""
