"""A connection's run-time limits."""
