"""Deprecation and resource warnings, and what they turn into."""
