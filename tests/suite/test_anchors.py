"""A clause's link leads to an anchor that the linked edition's page has."""

import re
from pathlib import Path

from sqlite3_adapters import read_toml
from sqlite3_conformance._driver_process.cases.clauses import Clause, edition_key, read_catalogue

HERE = Path(__file__).parent
TEXTS_WITH = {
    anchor: texts.split() for texts, anchors in read_toml(HERE / "anchors.toml").items() for anchor in anchors
}
# The text that stands for each run of editions, by the first of them. The page was rewritten for 3.10 and 3.11 at once.
TEXT_FROM = {"2.7": "2.7", "3.6": "3.7", "3.10": "3.11", "3.12": "3.13"}


def is_dead(link):
    edition, anchor = re.fullmatch(r"https://docs\.python\.org/([\d.]+)/[^#]+(?:#(.+))?", link).groups()
    if anchor is None:
        return edition != "2.5"  # whose chapter is split over several pages
    text = [text for first, text in TEXT_FROM.items() if edition_key(first) <= edition_key(edition)][-1]
    return {text, edition}.isdisjoint(TEXTS_WITH.get(anchor, ()))


def test_no_link_is_dead():
    assert [(clause.id, clause.link) for clause in read_catalogue() if is_dead(clause.link)] == []


def test_the_inventory_names_only_real_anchors():
    inventory = {anchor for file in HERE.glob("inventory/*.toml") for anchor in read_toml(file)}
    assert inventory - set(TEXTS_WITH) == set()


def test_an_anchor_of_another_edition_is_dead():
    clause = Clause("", "", "", "", "sqlite3-conform")
    assert not is_dead(clause.link)
    assert is_dead(clause._replace(until="2.7").link)
    assert is_dead(clause._replace(anchor="multithreading").link)
