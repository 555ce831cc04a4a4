"""User-defined collations."""
