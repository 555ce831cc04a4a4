"""Row objects and row factories."""
