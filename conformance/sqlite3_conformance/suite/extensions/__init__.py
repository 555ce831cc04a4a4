"""Loading SQLite extensions from shared libraries."""
