"""Build SQLite from its amalgamation with chosen options, and try the reference on the result."""
