"""The authorizer, the progress handler and the trace callback."""
