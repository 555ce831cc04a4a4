"""What runs inside the driver's interpreter: pytest, Hypothesis and the standard library only."""
