"""The side of `record` that stays outside the program: it runs it, copies its databases and owns the file."""
