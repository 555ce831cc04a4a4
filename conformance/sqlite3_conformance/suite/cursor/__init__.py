"""Cursor objects: executing, fetching and their attributes."""
