class Ended(Exception):
    """The recording cannot go on. The text says why, as the end of a sentence."""


def raise_if_interrupted(error: BaseException) -> None:
    """For an `except` round one built-in operation. A signal handler's exception has the handler's frame too."""
    if error.__traceback__ and error.__traceback__.tb_next:
        raise error
