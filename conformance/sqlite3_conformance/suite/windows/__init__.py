"""User-defined aggregate window functions."""
