"""Starts processes in a driver's interpreter, and watches them."""
