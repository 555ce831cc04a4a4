"""Mutation testing of the reference, with the conformance suite as the only judge. See docs/proof.md."""
