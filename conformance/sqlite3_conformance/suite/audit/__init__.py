"""Auditing events."""
