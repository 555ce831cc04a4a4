"""What runs in the process of the command. It never imports a driver, so it outlives whatever one does."""
