import pytest
from report_samples import outcome, run

from sqlite3_reports._features import grouped
from sqlite3_reports._matrix import Matrix


def column_of(*outcomes, **about):
    return Matrix.of([run(*outcomes, **about)], None, ()).columns[0]


def states(*outcomes, **about):
    return {name: support.state for name, support in column_of(*outcomes, **about).features.support.items()}


def about(feature, status="pass", lacks=None, id=None, **fields):
    id = id or "s.t." + "".join(filter(str.isalnum, feature + status + (lacks or "")))
    return outcome(id, status, cause=lacks and f"no {lacks}", features=(feature,), **fields)


def test_a_feature_counts_once_and_takes_the_clauses_that_it_blocks():
    column = column_of(
        *(about("Connection.blobopen", "missing", "Connection.blobopen", id=f"blob.open.c{n}") for n in range(39)),
        about("Connection.close", "missing", "Connection.blobopen"),
        about("Connection.close"),
    )
    assert {name: each.state for name, each in column.features.support.items()} == {
        "Connection.blobopen": "absent",
        "Connection.close": "works",
    }
    assert (column.features.absent, [len(task.outcomes) for task in column.tasks]) == (1, [40])


def test_the_worst_difference_is_the_note():
    column = column_of(
        about("Cursor.execute", "fail", id="a.a.a", harm="form", did="words it otherwise"),
        about("Cursor.execute", "fail", id="a.a.b", harm="data", did="rounds", tier="de-facto"),
    )
    assert vars(column.features.support["Cursor.execute"]) == {"state": "differs", "note": "rounds", "clause": "a.a.b"}


def test_disputes_and_cpythons_own_faults_are_no_difference():
    shared = about("Row", "crash", tier="robustness", cpython=("3.13 crash",))
    assert states(about("Row"), shared, about("Row", "fail", tier="disputed")) == {"Row": "works"}


def test_a_data_fault_is_a_difference_though_cpython_shares_it():
    shared = about("Blob.close", "fail", harm="data", did="loses", tier="robustness", cpython=("3.13 data",))
    support = column_of(about("Blob.close"), shared).features.support["Blob.close"]
    assert (support.state, support.note) == ("differs", "loses (CPython 3.13 has this fault too)")


@pytest.mark.parametrize(("by", "state"), [("driver", "unverified"), (None, "unverified"), ("machine", "works")])
def test_a_skip_of_the_drivers_takes_the_tick_off_each_feature_that_it_names(by, state):
    names = ("connect(uri=)", "connect")
    skipped = outcome("a.b.c", "skipped", by=by, features=names)
    assert states(*map(about, (*names, "Row")), skipped) == {**dict.fromkeys(names, state), "Row": "works"}


def test_a_keyword_is_found_by_the_call_that_lacked_it():
    assert states(
        about("connect(factory=)"),  # its default passes without it
        about("Connection.cursor(factory=)"),
        about("Row", "missing", "keyword factory", message="TypeError: connect() got an unexpected keyword"),
    ) == {"connect(factory=)": "absent", "Connection.cursor(factory=)": "works", "Row": "untested"}


def test_parts_of_an_absent_feature_are_absent():
    lacks = ("missing", "Connection.backup")
    assert set(states(about("Connection.backup", *lacks), about("Connection.backup(pages=)", *lacks)).values()) == {
        "absent"
    }


@pytest.mark.parametrize(
    ("names", "state"), [((), "untested"), (("connect",), "absent"), (("PARSE_COLNAMES",), "untested")]
)
def test_a_name_out_of_reach_is_absent_only_if_the_driver_does_not_list_it(names, state):
    outcomes = [
        about(name, "missing", "module.register_converter") for name in ("register_converter", "PARSE_COLNAMES")
    ]
    assert states(*outcomes, names=names)["PARSE_COLNAMES"] == state


def test_an_optional_name_and_one_of_another_edition_are_not_absent():
    outcomes = [
        about("Connection.load_extension", "skipped"),
        about("version", "missing", "module.version", until="3.12"),
    ]
    assert states(*outcomes, names=("connect",)) == {"Connection.load_extension": "unverified"}


@pytest.mark.parametrize(
    ("lacked", "offered", "near"),
    [
        ("Connection.blobopen", "Connection.open_blob(table, column)", True),
        ("Connection.blobopen", "Connection.blob_open", True),
        ("Connection.set_trace_callback", "Connection.trace", True),
        ("Connection.iterdump", "Connection.dump", True),
        ("register_adapter", "Connection.register_adapter", True),
        ("Connection.blobopen", "Connection.open", False),
        ("Connection.setconfig", "Connection.getconfig", False),
        ("Row", "Cursor.row", False),
    ],
)
def test_near_miss(lacked, offered, near):
    column = column_of(about(lacked, "missing", lacked), about("Connection.getconfig"), names=(offered,))
    note = f"has {offered.partition('(')[0]} instead" if near else ""
    assert column.features.support[lacked].note == note
    assert column.tasks[0].sentence == f"has no {lacked}" + (f"; it {note}" if near else "")


@pytest.mark.parametrize(("parameters", "reordered"), [("fn, name, nargs", True), ("name, narg, func", False)])
def test_arguments_in_another_order(parameters, reordered):
    refused = about("Connection.create_function", "fail", harm="refusal", did="raises TypeError")
    column = column_of(refused, names=(f"Connection.create_function({parameters})",))
    note = f"takes its arguments in another order: create_function({parameters})"
    assert column.features.support["Connection.create_function"].note == (note if reordered else "raises TypeError")
    assert (note in column.tasks[0].sentence) is reordered


def test_rows_follow_the_documentations_headings():
    names = ["Error.sqlite_errorcode", "Cursor.close", "connect(uri=)", "apilevel", "connect", "Connection.commit"]
    assert grouped(names) == {
        "Module functions": ["connect", "connect(uri=)"],
        "Module constants": ["apilevel"],
        "Connection": ["Connection.commit"],
        "Cursor": ["Cursor.close"],
        "Exceptions": ["Error.sqlite_errorcode"],
    }
