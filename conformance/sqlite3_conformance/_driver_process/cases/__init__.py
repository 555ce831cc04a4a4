"""Collects and runs the cases of the suite, and says how each ended."""
