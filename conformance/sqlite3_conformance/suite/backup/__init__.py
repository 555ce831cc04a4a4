"""Copying a live database into another connection."""
