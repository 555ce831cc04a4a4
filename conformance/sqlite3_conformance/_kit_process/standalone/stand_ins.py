"""What a script uses in place of the parts of pytest that cases may use. Valid in Python 2.7 once unannotated."""

import contextlib
import re
import sys
from typing import Any


@contextlib.contextmanager
def raises(expected: Any, match: str = "") -> Any:
    caught: Any = type("Caught", (), {})()
    try:
        yield caught
    except expected as error:
        caught.value, caught.type = error, type(error)
        assert not match or re.search(match, str(error)), error
    else:
        raise AssertionError("did not raise " + repr(expected))


def skip(reason: str) -> None:
    print("skipped: " + reason)
    sys.exit(77)


def fail(reason: str) -> None:
    raise AssertionError(reason)
