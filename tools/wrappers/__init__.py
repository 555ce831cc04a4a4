"""Drivers that wrap `sqlite3` with one fault, or one lawful difference, to measure how well the suite judges."""
