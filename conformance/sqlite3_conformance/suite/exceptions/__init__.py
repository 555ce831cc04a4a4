"""The exception classes, which error raises which, and the codes they carry."""
