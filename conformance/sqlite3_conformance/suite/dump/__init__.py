"""Dumping a database as SQL."""
