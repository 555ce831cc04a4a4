"""A database as bytes, and back."""
