"""What only the 2.5 and 2.7 editions say. These files keep to syntax that Python 2.7 can run."""
