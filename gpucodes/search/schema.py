"""The tables of a result store, and the statements that change them. docs/store.md describes the format."""

from __future__ import annotations

APPLICATION_ID = int.from_bytes(b"Z4gc", "big")

_RESULT = """n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        lower INTEGER NOT NULL, upper INTEGER NOT NULL, witness TEXT NOT NULL,
        method TEXT NOT NULL, backend TEXT NOT NULL, seconds REAL NOT NULL,
        time_limit REAL NOT NULL, version TEXT NOT NULL"""
_RESULT_TYPES = int, int, int, int, int, str, str, str, float, float, str
CODE_TYPES = str, int, str, str, str, str, *_RESULT_TYPES
FIND_TYPES = int, int, str, int, str, int, *_RESULT_TYPES

_TO_FORMAT_1 = (
    f"""CREATE TABLE codes (
        family TEXT NOT NULL, length INTEGER NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL,
        exponents TEXT NOT NULL, generators TEXT NOT NULL,
        {_RESULT},
        PRIMARY KEY (n, k1, k2, family, gray, variant, exponents)
    ) WITHOUT ROWID""",
    """CREATE TABLE searches (
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        family TEXT NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL, members REAL NOT NULL,
        every INTEGER NOT NULL,
        PRIMARY KEY (n, k1, k2, family, gray, variant)
    ) WITHOUT ROWID""",
    f"PRAGMA application_id = {APPLICATION_ID}",
)
_TO_FORMAT_2 = (
    f"""CREATE TABLE finds (
        length INTEGER NOT NULL, sign INTEGER NOT NULL, sizes TEXT NOT NULL, border INTEGER NOT NULL,
        generators TEXT NOT NULL, target INTEGER NOT NULL,
        {_RESULT},
        PRIMARY KEY (n, k1, k2, length, sign, sizes, generators)
    ) WITHOUT ROWID""",
    """CREATE TABLE tallies (
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL, target INTEGER NOT NULL, design TEXT NOT NULL,
        draws INTEGER NOT NULL, candidates INTEGER NOT NULL, survivors INTEGER NOT NULL, refuted INTEGER NOT NULL,
        seconds REAL NOT NULL,
        PRIMARY KEY (n, k1, k2, target, design)
    ) WITHOUT ROWID""",
    "CREATE TABLE hunts (run INTEGER PRIMARY KEY, seed INTEGER NOT NULL, version TEXT NOT NULL)",
)
MIGRATIONS = _TO_FORMAT_1, _TO_FORMAT_2
"""Entry v takes a store of format v to the next. Format 0 is an empty file."""
VERSION = len(MIGRATIONS)

# Bounds only tighten here, so writers need not know of each other. The store then voids those that cross.
_TIGHTEN = """DO UPDATE SET
    witness = CASE WHEN excluded.upper < upper THEN excluded.witness ELSE witness END,
    method = CASE WHEN excluded.lower > lower THEN excluded.method ELSE method END,
    backend = CASE WHEN excluded.lower > lower THEN excluded.backend ELSE backend END,
    lower = max(lower, excluded.lower), upper = min(upper, excluded.upper), seconds = seconds + excluded.seconds,
    time_limit = max(time_limit, excluded.time_limit), version = excluded.version"""
MERGE_CODE = f"""INSERT INTO codes VALUES ({", ".join("?" * len(CODE_TYPES))})
    ON CONFLICT (n, k1, k2, family, gray, variant, exponents) {_TIGHTEN}"""
MERGE_FIND = f"""INSERT INTO finds VALUES ({", ".join("?" * len(FIND_TYPES))})
    ON CONFLICT (n, k1, k2, length, sign, sizes, generators) {_TIGHTEN}"""
# These take the first nine values of a row.
CODE_BOUNDS = """SELECT lower, upper FROM codes
    WHERE (n, k1, k2, family, gray, variant, exponents) = (?7, ?8, ?9, ?1, ?3, ?4, ?5)"""
_THE_FIND = "FROM finds WHERE (n, k1, k2, length, sign, sizes, generators) = (?7, ?8, ?9, ?1, ?2, ?3, ?5)"
FIND_BOUNDS = f"SELECT lower, upper {_THE_FIND}"
FORGET_FIND = f"DELETE {_THE_FIND} AND lower < target"
ANNOUNCE = """INSERT INTO searches VALUES (?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (n, k1, k2, family, gray, variant) DO UPDATE SET every = max(every, excluded.every)"""
ADD_TALLY = """INSERT INTO tallies VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (n, k1, k2, target, design) DO UPDATE SET
    draws = draws + excluded.draws, candidates = candidates + excluded.candidates,
    survivors = survivors + excluded.survivors, refuted = refuted + excluded.refuted,
    seconds = seconds + excluded.seconds"""
REFUTED = """SELECT n, k1, k2, max(lower), min(upper) FROM {table} WHERE lower > upper GROUP BY n, k1, k2"""
VOID = "UPDATE {table} SET lower = ?, time_limit = 0 WHERE (n, k1, k2) = (?, ?, ?) AND lower > ?"
