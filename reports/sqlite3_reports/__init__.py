"""The results format, scoring, and reports. Internal to the sqlite3-conformance command."""
