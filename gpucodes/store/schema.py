"""The tables of a result store, and the statements that change them. docs/store.md describes the format."""

from __future__ import annotations

APPLICATION_ID = int.from_bytes(b"Z4gc", "big")

_RESULT = """n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        lower INTEGER NOT NULL, upper INTEGER NOT NULL, witness TEXT NOT NULL,
        method TEXT NOT NULL, backend TEXT NOT NULL, seconds REAL NOT NULL,
        time_limit REAL NOT NULL, version TEXT NOT NULL"""
_FIND = f"""length INTEGER NOT NULL, sign INTEGER NOT NULL, sizes TEXT NOT NULL, border INTEGER NOT NULL,
        generators TEXT NOT NULL, target INTEGER NOT NULL,
        {_RESULT}"""
_TALLY = """n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL, target INTEGER NOT NULL, design TEXT NOT NULL,
        draws INTEGER NOT NULL, candidates INTEGER NOT NULL, survivors INTEGER NOT NULL, refuted INTEGER NOT NULL,
        seconds REAL NOT NULL"""

_RESULT_COLUMNS = {
    **dict.fromkeys(("n", "k1", "k2", "lower", "upper"), int),
    **dict.fromkeys(("witness", "method", "backend"), str),
    **dict.fromkeys(("seconds", "time_limit"), float),
    "version": str,
}
COLUMNS: dict[str, dict[str, type]] = {
    "codes": {
        "family": str,
        "length": int,
        **dict.fromkeys(("gray", "variant", "exponents", "generators"), str),
        **_RESULT_COLUMNS,
    },
    "finds": {
        **{"length": int, "sign": int, "sizes": str, "border": int, "generators": str, "target": int},
        **_RESULT_COLUMNS,
        **{"ring": str, "multiplier": int, "turns": str, "name": str},
    },
}
"""The columns of the tables of codes in the newest format, in order, with their types."""
COLUMNS["members"] = COLUMNS["finds"] | {
    **dict.fromkeys(("metric", "family", "origin", "parameters"), str),
    "lightest_words": str,
}
_KEYS = {
    "codes": "n, k1, k2, family, gray, variant, exponents",
    "finds": "ring, n, k1, k2, length, sign, sizes, generators",
    "members": "ring, n, k1, k2, metric, family, length, sign, sizes, generators",
}
BINARY_CYCLIC = "cyclic over gf2"
RING_OF_A_SEARCH = f"CASE family WHEN '{BINARY_CYCLIC}' THEN 'gf2' ELSE 'z4' END"
"""For a row of `codes` or of `searches`."""

_TO_FORMAT_1 = (
    f"""CREATE TABLE codes (
        family TEXT NOT NULL, length INTEGER NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL,
        exponents TEXT NOT NULL, generators TEXT NOT NULL,
        {_RESULT},
        PRIMARY KEY ({_KEYS["codes"]})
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
    f"CREATE TABLE finds ({_FIND}, PRIMARY KEY (n, k1, k2, length, sign, sizes, generators)) WITHOUT ROWID",
    f"CREATE TABLE tallies ({_TALLY}, PRIMARY KEY (n, k1, k2, target, design)) WITHOUT ROWID",
    "CREATE TABLE hunts (run INTEGER PRIMARY KEY, seed INTEGER NOT NULL, version TEXT NOT NULL)",
)
_FINDS_OF_FORMAT_2 = "SELECT *, 'z4' AS ring, 1 AS multiplier, '[]' AS turns, '' AS name FROM finds"
# SQLite cannot change a primary key, so these tables are copied.
_TO_FORMAT_3 = (
    f"""CREATE TABLE new_finds ({_FIND},
        ring TEXT NOT NULL, multiplier INTEGER NOT NULL, turns TEXT NOT NULL, name TEXT NOT NULL,
        PRIMARY KEY ({_KEYS["finds"]})
    ) WITHOUT ROWID""",
    f"INSERT INTO new_finds {_FINDS_OF_FORMAT_2}",
    "DROP TABLE finds",
    "ALTER TABLE new_finds RENAME TO finds",
    f"""CREATE TABLE new_tallies ({_TALLY}, ring TEXT NOT NULL,
        PRIMARY KEY (ring, n, k1, k2, target, design)
    ) WITHOUT ROWID""",
    "INSERT INTO new_tallies SELECT *, 'z4' FROM tallies",
    "DROP TABLE tallies",
    "ALTER TABLE new_tallies RENAME TO tallies",
    "CREATE TABLE proofs (subject TEXT PRIMARY KEY, checkpoint TEXT NOT NULL)",
)
_TO_FORMAT_4 = (
    f"""CREATE TABLE members ({_FIND},
        ring TEXT NOT NULL, multiplier INTEGER NOT NULL, turns TEXT NOT NULL, name TEXT NOT NULL,
        metric TEXT NOT NULL, family TEXT NOT NULL, origin TEXT NOT NULL, parameters TEXT NOT NULL,
        lightest_words TEXT NOT NULL,
        PRIMARY KEY ({_KEYS["members"]})
    ) WITHOUT ROWID""",
    "CREATE TABLE passes (name TEXT PRIMARY KEY, done INTEGER NOT NULL)",
    """CREATE TABLE ceilings (
        family TEXT NOT NULL, n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL, ceiling INTEGER NOT NULL,
        PRIMARY KEY (family, n, k1, k2)
    ) WITHOUT ROWID""",
)
MIGRATIONS = _TO_FORMAT_1, _TO_FORMAT_2, _TO_FORMAT_3, _TO_FORMAT_4
"""Entry v takes a store of format v to the next. Format 0 is an empty file."""
VERSION = len(MIGRATIONS)


def finds_in(version: int) -> str:
    """What a query can select from, to see the finds of a store of format 2 or later as in the newest."""
    return "finds" if version >= 3 else f"({_FINDS_OF_FORMAT_2})"


def _parameters(columns: str) -> str:
    return ", ".join(f":{column}" for column in columns.split(", "))


# Bounds only tighten here, so writers need not know of each other. The store then voids those that cross.
_TIGHTEN = """DO UPDATE SET
    witness = CASE WHEN excluded.upper < upper THEN excluded.witness ELSE witness END,
    method = CASE WHEN excluded.lower > lower THEN excluded.method ELSE method END,
    backend = CASE WHEN excluded.lower > lower THEN excluded.backend ELSE backend END,
    lower = max(lower, excluded.lower), upper = min(upper, excluded.upper), seconds = seconds + excluded.seconds,
    time_limit = max(time_limit, excluded.time_limit), version = excluded.version"""
MERGE = {
    table: f"INSERT INTO {table} VALUES ({_parameters(', '.join(columns))}) ON CONFLICT ({_KEYS[table]}) {_TIGHTEN}"
    for table, columns in COLUMNS.items()
}
_UNLESS_EMPTY = ", {0} = CASE WHEN excluded.{0} = '' THEN {0} ELSE excluded.{0} END"
MERGE["finds"] += _UNLESS_EMPTY.format("name")
MERGE["members"] += _UNLESS_EMPTY.format("name") + _UNLESS_EMPTY.format("lightest_words")
MERGE["members"] += ", target = min(target, excluded.target), parameters = excluded.parameters"
_THE_ROW = {table: f"FROM {table} WHERE ({key}) = ({_parameters(key)})" for table, key in _KEYS.items()}
BOUNDS = {table: f"SELECT lower, upper {row}" for table, row in _THE_ROW.items()}
KEY_COLUMNS = {table: key.split(", ") for table, key in _KEYS.items()}
WITH_KEY = {
    table: f"SELECT * FROM {table} WHERE ({key}) = ({', '.join('?' * len(KEY_COLUMNS[table]))})"
    for table, key in _KEYS.items()
}
# The lower bound falls here only if a proof retracts its work.
FOLLOW_PROOF = {
    table: f"""UPDATE {table} SET lower = CASE WHEN :retracts THEN :lower ELSE max(lower, :lower) END,
    upper = min(upper, :upper),
    witness = CASE WHEN :upper < upper THEN :witness ELSE witness END
    WHERE ({key}) = ({_parameters(key)}) AND lower < upper AND :lower < upper"""
    for table, key in _KEYS.items()
}
FORGET_FIND = f"DELETE {_THE_ROW['finds']} AND lower < target"
FORGET_MEMBER = f"DELETE {_THE_ROW['members']}"
ADVANCE = "INSERT INTO passes VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET done = max(done, excluded.done)"
LOWER_CEILING = """INSERT INTO ceilings VALUES (?, ?, ?, ?, ?)
    ON CONFLICT (family, n, k1, k2) DO UPDATE SET ceiling = min(ceiling, excluded.ceiling)"""
ANNOUNCE = """INSERT INTO searches VALUES (?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (n, k1, k2, family, gray, variant) DO UPDATE SET
    every = max(every, excluded.every), members = max(members, excluded.members)"""
TALLY_COLUMNS = "ring, n, k1, k2, target, design, draws, candidates, survivors, refuted, seconds"
ADD_TALLY = f"""INSERT INTO tallies ({TALLY_COLUMNS}) VALUES ({_parameters(TALLY_COLUMNS)})
    ON CONFLICT (ring, n, k1, k2, target, design) DO UPDATE SET
    draws = draws + excluded.draws, candidates = candidates + excluded.candidates,
    survivors = survivors + excluded.survivors, refuted = refuted + excluded.refuted,
    seconds = seconds + excluded.seconds"""
REFUTED = """SELECT {ring} AS own, n, k1, k2, max(lower), min(upper), {metric} AS weighed FROM {table}
    WHERE lower > upper GROUP BY own, n, k1, k2, weighed"""
_VOID = "SET lower = :no_bound, time_limit = 0 WHERE (n, k1, k2) = (:n, :k1, :k2) AND lower > :weight"
VOID = {
    "codes": f"UPDATE codes {_VOID} AND {RING_OF_A_SEARCH} = :ring",
    "finds": f"UPDATE finds {_VOID} AND ring = :ring",
    "members": f"UPDATE members {_VOID} AND ring = :ring AND metric = :metric",
}
