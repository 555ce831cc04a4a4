"""Aborting a query from another thread."""
