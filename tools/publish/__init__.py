"""Updates reports/published, the README's table and picture, and adds to the record of CPython's own faults."""
