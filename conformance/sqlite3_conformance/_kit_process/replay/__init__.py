"""Reads a recording, runs it on each side, and judges what came of it."""
