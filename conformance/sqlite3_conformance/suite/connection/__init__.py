"""Connection objects: cursors, shortcuts, subclasses, and what is left after close() or collection."""
