"""The reference under faults. Each module has `run(scale, folder)`, which asserts and returns its figures."""
