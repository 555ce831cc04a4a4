"""Blob objects and blobopen()."""
