"""Starts workers and watches them from outside. `certify` runs this, and so does `pytest --sqlite3-results`."""
