"""Small runs, made to order."""

from dataclasses import replace

from sqlite3_reports import About, Clause, Failure, Outcome, Results

ABOUT = About("acme", "1.0", "CPython", "3.13.0", "linux", "3.40.1", ("THREADSAFE=1",))
LINK = "https://docs.python.org/3.13/library/sqlite3.html#sqlite3.connect"
HOSTILE = (
    "=cmd()|' /C calc'!A0 </script><script>window.owned=1</script><img src=x onerror=window.owned=1> ]]> &amp; "
    "[x](javascript:1) *b* _i_ `c` \\| www.evil.example https://evil.example a@evil.example {{7*7}} [/bold] "
    "\x1b[2J\x07\x00\x9b\u202e\ud800\uffff\r\n# heading\n"
)


def clause(id, **fields):
    defaults = {"tier": "documented", "promise": f"Promise of {id}.", "link": LINK, "since": "2.5"}
    return Clause(id=id, section=id.partition(".")[0], **{**defaults, **fields})


def outcome(id, status="pass", *, cause=None, message="assert 1 == 2", harm=None, did=None, by=None, **fields):
    failures = () if status in ("pass", "skipped") else (Failure("test_it[1]", 1, status, message, cause, harm, did),)
    return Outcome(clause(id, **fields), status, 2, failures, "no threads" if status == "skipped" else None, by)


def run(*outcomes, driver="acme", edition="3.13", not_run=(), kit="0.1.0", **about):
    return Results(kit, driver, edition, replace(ABOUT, **about), outcomes, tuple(not_run))


def passing(number, topic="cursor.fetch"):
    return [outcome(f"{topic}.ok-{index}") for index in range(number)]


def hostile_run(text):
    """`text` wherever a results file can hold free text."""
    bad = {"promise": text, "link": f"javascript:{text}", "note": text, "upstream": f"https://x.example/{text}"}
    bad["features"] = (text,)
    outcomes = [
        Outcome(clause("a.b.fails", **bad), "fail", 1, (Failure(text, 0, "fail", text, text, "data", text),)),
        Outcome(clause("a.b.dies", **bad), "crash", 1, (Failure(text, 0, "crash", text),)),
        Outcome(clause("a.b.skips", **bad), "skipped", 0, (), text),
        Outcome(clause("a.b.disputed", tier="disputed", **bad), "pass", 1),
    ]
    return Results(
        text, text, "3.13", About(text, text, text, text, text, text, (text,), text, (text,)), tuple(outcomes)
    )


def field():
    """Three drivers that between them show every status and tier."""
    clauses = {
        "blob.open.reads": {"since": "3.11", "promise": "blobopen gives the stored bytes."},
        "blob.open.writes": {"since": "3.11"},
        "cursor.fetch.all": {},
        "cursor.fetch.one": {},
        "cursor.fetch.threads": {},
        "cursor.misuse.reenter": {"tier": "robustness", "upstream": "https://example.org/issues/1"},
        "row.keys.case": {"tier": "de-facto"},
        "row.keys.order": {"tier": "disputed", "note": "CPython sorts them."},
        "transactions.auto.commit": {"since": "3.12"},
        "transactions.legacy.ddl-commits": {"until": "2.7"},
    }
    drivers = {
        ("stdlib", "3.13"): "pass pass pass pass pass crash pass fail pass fail",
        ("fork", "3.11"): "missing missing pass pass skipped timeout pass fail missing fail",
        ("engine", "3.13"): "missing missing pass crash fail pass fail pass fail fail",
    }

    def made(id, status, driver):
        cause = "no Connection.blobopen" if status == "missing" and id.startswith("blob") else None
        features = ("Connection.blobopen" if id.startswith("blob") else "Cursor.fetchall",)
        return outcome(id, status, cause=cause, message=f"{driver} went astray", features=features, **clauses[id])

    return [
        run(*(made(*pair, driver) for pair in zip(clauses, statuses.split())), driver=driver, edition=edition)
        for (driver, edition), statuses in drivers.items()
    ]
