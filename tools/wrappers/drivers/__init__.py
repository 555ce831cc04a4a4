"""The wrappers themselves. They run on Python 3.13 with the standard library alone, and can be listed on any Python.

A wrapper is a subclass of one part of `base`, in the file of its kind. Its docstring is one sentence, then a doctest
that passes on `sqlite3` and fails on the wrapper; `demonstrations` has the names that a doctest may use.
"""
