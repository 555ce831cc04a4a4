"""The search for sequences of calls on which a driver and an oracle differ."""
