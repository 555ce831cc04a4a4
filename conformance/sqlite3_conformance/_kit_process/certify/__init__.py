"""Runs the suite on one driver: from its adapter, through workers, to its results."""
