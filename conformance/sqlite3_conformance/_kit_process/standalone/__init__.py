"""Turns a case into a script that needs neither the kit nor pytest."""
