"""Makes calls that are sent to it, and says what each gave."""
