"""A Blob behaves like a bytearray of fixed size with a position."""

from hypothesis import example, given
from hypothesis import strategies as st

from sqlite3_conformance.suite import topic
from sqlite3_conformance.suite.blob.helpers import content
from sqlite3_conformance.suite.properties import repeatable
from sqlite3_conformance.suite.support import fill, run

clause = topic("sqlite3.Blob", since="3.11", patient=True)

NUMBERS = st.integers(-20, 20)
STEPS = st.tuples(st.sampled_from(["read", "write", "seek", "item", "slice"]), NUMBERS, NUMBERS, st.integers(1, 3))


def outcome(action, *arguments):
    try:
        return action(*arguments)
    except (IndexError, ValueError) as error:
        return IndexError if isinstance(error, IndexError) else ValueError


def take_step(blob, model, position, step):
    """Do one thing to both the blob and the model, and return the position that should follow."""
    action, first, second, stride = step
    data = bytes(range(128 + second, 168 + second))
    if action == "read":
        want = model[position:] if first < 0 else model[position : position + first]
        assert blob.read(first) == want
        return position + len(want)
    if action == "write":
        size = abs(first)
        fits = position + size <= len(model)
        assert (outcome(blob.write, data[:size]) is not ValueError) == fits
        if not fits:
            blob.seek(position)
            model[:] = blob[:]  # the text leaves open what a refused write has changed
            return position
        model[position : position + size] = data[:size]
        return position + size
    if action == "seek":
        target, origin = first % (len(model) + 1), second % 3
        blob.seek(target - [0, position, len(model)][origin], origin)
        return target
    # CPython fails on an empty slice with a step, which has a clause of its own.
    key = first if action == "item" else slice(first, second, stride if model[first:second] else 1)
    assert outcome(blob.__getitem__, key) == outcome(model.__getitem__, key)
    new = data[0] if action == "item" else data[: len(model[key])]
    assert outcome(blob.__setitem__, key, new) == outcome(model.__setitem__, key, new)
    return position


@clause("acts-like-bytearray")
@repeatable
@given(initial=st.binary(max_size=24), steps=st.lists(STEPS, max_size=12))
@example(initial=b"", steps=[("read", 1, 0, 1), ("write", 1, 0, 1), ("item", 0, 0, 1), ("slice", 0, 1, 1)])
@example(initial=b"abcd", steps=[("read", 1, 0, 1), ("item", 1, 0, 1), ("slice", 2, 3, 1), ("read", 3, 0, 1)])
@example(initial=b"abcdef", steps=[("seek", 4, 2, 1), ("write", 2, 0, 1), ("slice", -5, 9, 2), ("read", -1, 0, 1)])
def test_acts_like_bytearray(con, initial, steps):
    """Any series of reads, writes, seeks, indices and slices has the effect it would have on a bytearray."""
    run(con, "DELETE FROM t")
    fill(con, [initial])
    blob, model, position = con.blobopen("t", "x", 1), bytearray(initial), 0
    try:
        for step in steps:
            position = take_step(blob, model, position, step)
            assert (blob.tell(), len(blob), blob[:]) == (position, len(initial), model)
    finally:
        blob.close()
    assert content(con) == model
