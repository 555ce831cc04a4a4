"""A connection's boolean configuration options."""
