"""The recorder, which runs inside the user's program and needs only the standard library.

`record` copies this package under another name to a folder of its own, so its imports are relative.
"""
