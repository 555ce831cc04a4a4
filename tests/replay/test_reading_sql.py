"""What a replay works out from the text of SQL, and from two collections of values."""

import random

import pytest

from sqlite3_conformance._kit_process.replay.book import NOBODY
from sqlite3_conformance._kit_process.replay.cells import Balance
from sqlite3_conformance._kit_process.replay.chance import Chance
from sqlite3_conformance._kit_process.replay.reading import read, sort_key
from sqlite3_conformance._kit_process.replay.scopes import Scope

TABLE = "CREATE TABLE t(a, b); CREATE TABLE u(a, b);"


def openness(sql):
    chance = Chance()
    last = [chance.see(reading, ["a", "b"], False) for reading in read(TABLE + sql)][-1]
    return "all" if last.whole else sorted(last.columns)


@pytest.mark.parametrize(
    ("sql", "left_open"),
    [
        ("SELECT a, date(b, '+1 day') FROM t WHERE a = 'random()'", []),
        ("SELECT a, datetime('now') FROM t", [1]),
        ("SELECT strftime('%s'), b FROM t", [0]),
        ("SELECT a, b FROM t WHERE random() > 0", "all"),
        ("SELECT a, random() AS r FROM t ORDER BY r LIMIT 1", "all"),
        ("INSERT INTO t VALUES (1, random() % 2); SELECT * FROM t", [1]),
        ("INSERT INTO t(b, a) VALUES (1, random()); SELECT a, b FROM t WHERE b = 1", [0]),
        ("UPDATE t SET a = random(); SELECT b, b FROM t WHERE a > 0", "all"),
        ("UPDATE t SET a = random(); INSERT INTO u SELECT b, a FROM t; SELECT * FROM u", [1]),
        ("DELETE FROM t WHERE random() > 0; SELECT 1, count(*) FROM t", "all"),
        ("CREATE TABLE v(a, b DEFAULT CURRENT_TIME); ALTER TABLE v RENAME TO w; SELECT * FROM w", [1]),
        ("CREATE TRIGGER g AFTER INSERT ON t BEGIN UPDATE u SET b = unixepoch(); END; SELECT * FROM u", [1]),
        ("CREATE VIEW v AS SELECT random() a, 1 b; SELECT * FROM v", "all"),
        ("PRAGMA main.page_count", "all"),
        ("PRAGMA main.table_info(t)", []),
        ("SELECT name, rootpage FROM sqlite_master", [1]),
    ],
)
def test_what_chance_leaves_open(sql, left_open):
    assert openness(sql) == left_open


def test_a_spoilt_table_spoils_what_depends_on_it_and_nothing_else():
    scope = Scope()
    schema = "CREATE VIEW v AS SELECT * FROM t; CREATE TRIGGER g AFTER DELETE ON t BEGIN DELETE FROM log; END"
    for reading in read(schema):
        scope.learn(reading)
    scope.spoil(read('DELETE FROM main."T"')[0], NOBODY)
    assert [bool(scope.blame_for([name])) for name in ("t", "v", "log", "u")] == [True, True, True, False]


def test_text_that_is_not_sql_is_read_all_the_same():
    words = """select insert update delete with create alter drop attach pragma table view trigger index values set from
        where order by limit returning on as begin end when add rename to if exists into random ( ) ( ) , ; . = * t a
        '' "" 1 current_time default""".split()  # noqa: SIM905
    generator, chance, scope = random.Random(0), Chance(), Scope()
    for _ in range(4000):
        text = " ".join([*generator.choices(words[:10]), *generator.choices(words, k=generator.randrange(12))])
        readings = read(text)
        assert readings
        for reading in readings:
            chance.see(reading, ["a"], False)
            sort_key(reading, ["a"])
            scope.learn(reading)
            scope.spoil(reading, NOBODY)


@pytest.mark.parametrize(
    ("due", "got", "rough", "found"),
    [
        (["1", "2"], ["2", "1"], False, ([], [], [])),
        (["9007199254740993", "1"], ["1", "9007199254740992.0"], False, (["int as float"], [], [])),
        (["'a\\x00b'"], ["'a'"], False, (["str cut at NUL"], [], [])),
        (["0.30000000000000004"], ["0.3"], True, ([], [], [])),
        (["0.30000000000000004"], ["0.3"], False, ([], ["0.30000000000000004"], ["0.3"])),
        (["'ab'"], ["'a'"], False, ([], ["'ab'"], ["'a'"])),
    ],
)
def test_values_are_compared_in_any_order(due, got, rough, found):
    balance = Balance()
    for pair in zip(due, got):
        balance.add(*pair)
    garbled, missing, extra = balance.imbalance(rough)
    assert ([it.kind for it in garbled], missing, extra) == found
