"""Binding values to qmark and named placeholders."""
