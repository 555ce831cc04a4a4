"""SQLite and Python types: native values, adapters, converters and text_factory."""
