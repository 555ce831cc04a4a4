"""Updates reports/published, the README's table and picture, and the record of CPython's own faults."""
