"""Opening a database: connect() and its arguments."""
