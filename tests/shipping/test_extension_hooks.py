"""An extension's own hooks go on working beside the reference's callbacks, as they do beside the C module's."""

import os
from pathlib import Path

import pytest

from tools.amalgamation.building import sources

pytestmark = pytest.mark.field
SYSTEM_PYTHON = "/usr/bin/python3"  # Unlike most builds, it has a C module that can load extensions.


@pytest.fixture
def extension(run, build_sqlite, tmp_path):
    run("cc", "-shared", "-fPIC", "-I", sources(), Path(__file__).with_name("programs") / "hooks.c", "-o", "hooks.so")
    return tmp_path / "hooks.so"


@pytest.mark.parametrize("interpreter", ["3.13", "pypy"])
def test_the_same_hooks_are_called_as_with_the_c_module(need, program, extension, find_python, interpreter):
    need(os.path.exists(SYSTEM_PYTHON), SYSTEM_PYTHON)
    theirs = program("beside_hooks.py", "sqlite3", extension, python=SYSTEM_PYTHON)
    assert "collation after loading, vetoed with IntegrityError, stored [(1,)], silent []" in theirs
    assert "trace after loading, vetoed with IntegrityError, stored [(1,)], silent ['trace']" in theirs
    assert program("beside_hooks.py", "sqlite3_reference", extension, python=find_python(interpreter)) == theirs


@pytest.mark.parametrize("order", ["load(); collate()", "collate(); load()"])
@pytest.mark.parametrize("begin", ["", "BEGIN"])
def test_a_failed_collation_writes_nothing_whoever_has_the_hooks(run, find_python, extension, order, begin):
    script = f"""if True:
        import sqlite3_reference
        con = sqlite3_reference.connect(":memory:", isolation_level=None)
        con.enable_load_extension(True)
        load = lambda: con.load_extension({str(extension)!r})
        collate = lambda: con.create_collation("c", lambda a, b: 1 / 0)
        {order}
        con.executescript("CREATE TABLE t(x COLLATE c UNIQUE); INSERT INTO t VALUES ('a'); {begin}")
        try:
            con.execute("INSERT OR REPLACE INTO t VALUES ('b')")
        except ZeroDivisionError:
            con.commit()
            print(con.execute("SELECT x FROM t NOT INDEXED").fetchall())
    """
    assert run(find_python("3.13"), "-c", script) == ["[('a',)]"]
