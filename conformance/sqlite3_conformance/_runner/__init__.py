"""Runs the suite in a driver's interpreter, and outlives whatever the driver does."""
