class KitError(Exception):
    """The command cannot run. The message names the cause and the way out."""
