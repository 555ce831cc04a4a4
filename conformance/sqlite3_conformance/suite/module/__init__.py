"""The module's own functions and constants."""
