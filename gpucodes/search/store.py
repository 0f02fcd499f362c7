"""The SQLite result store. Its format is described in docs/search.md."""

from __future__ import annotations

import contextlib
import json
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpucodes.distance.result import DistanceResult
from gpucodes.errors import StoreError
from gpucodes.search.families import FAMILIES, CodeType, Family, Member
from gpucodes.search.records import StoredCode, leading

APPLICATION_ID = int.from_bytes(b"Z4gc", "big")
VERSION = 1
BUSY_SECONDS = 60.0

_SCHEMA = (
    """CREATE TABLE codes (
        family TEXT NOT NULL, length INTEGER NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL,
        exponents TEXT NOT NULL, generators TEXT NOT NULL,
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        lower INTEGER NOT NULL, upper INTEGER NOT NULL, witness TEXT NOT NULL,
        method TEXT NOT NULL, backend TEXT NOT NULL, seconds REAL NOT NULL,
        time_limit REAL NOT NULL, version TEXT NOT NULL,
        PRIMARY KEY (n, k1, k2, family, gray, variant, exponents)
    ) WITHOUT ROWID""",
    """CREATE TABLE searches (
        n INTEGER NOT NULL, k1 INTEGER NOT NULL, k2 INTEGER NOT NULL,
        family TEXT NOT NULL, gray TEXT NOT NULL, variant TEXT NOT NULL, members REAL NOT NULL,
        every INTEGER NOT NULL,
        PRIMARY KEY (n, k1, k2, family, gray, variant)
    ) WITHOUT ROWID""",
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {VERSION}",
)
# Bounds only ever tighten, so writers need not know of each other.
_MERGE = f"""INSERT INTO codes VALUES ({", ".join("?" * 17)})
    ON CONFLICT (n, k1, k2, family, gray, variant, exponents) DO UPDATE SET
    witness = CASE WHEN excluded.upper < upper THEN excluded.witness ELSE witness END,
    method = CASE WHEN excluded.lower > lower THEN excluded.method ELSE method END,
    backend = CASE WHEN excluded.lower > lower THEN excluded.backend ELSE backend END,
    lower = max(lower, excluded.lower), upper = min(upper, excluded.upper), seconds = seconds + excluded.seconds,
    time_limit = max(time_limit, excluded.time_limit), version = excluded.version"""
_ANNOUNCE = """INSERT INTO searches VALUES (?, ?, ?, ?, ?, ?, ?, ?)
    ON CONFLICT (n, k1, k2, family, gray, variant) DO UPDATE SET every = max(every, excluded.every)"""
_COLUMN_TYPES = (str, int, str, str, str, str, int, int, int, int, int, str, str, str, float, float, str)

Shape = tuple[int, int, int]

# Closing any descriptor of a file drops all the POSIX locks that the process holds on it. So no thread may
# read a header while another is inside SQLite.
_FILE_ACCESS = threading.Lock()


class Store:
    """An open store. Every write is one transaction, which a crash or a full disk undoes whole."""

    def __init__(self, path: str | os.PathLike[str], *, create: bool = False) -> None:
        self.path = Path(path)
        self._check_header(create)
        with self._guard("open"):
            self._db = sqlite3.connect(self.path.absolute(), timeout=BUSY_SECONDS, isolation_level=None)
            self._blank = not self._db.execute("PRAGMA user_version").fetchone()[0]
        if self._blank and create:
            with self._transaction():
                for statement in () if self._db.execute("PRAGMA user_version").fetchone()[0] else _SCHEMA:
                    self._db.execute(statement)
        elif self._blank:
            self.close()
            raise StoreError(f"{self.path} is empty, not a result store")

    def _check_header(self, create: bool) -> None:
        """Judge the file before SQLite opens it, since even opening may write."""
        try:
            with _FILE_ACCESS, self.path.open("rb") as file:
                header = file.read(100)
        except OSError as error:
            if create and isinstance(error, FileNotFoundError) and self.path.parent.is_dir():
                return
            raise StoreError(f"cannot open the result store {self.path}: {error.strerror}") from None
        if not header:
            return
        if not header.startswith(b"SQLite format 3\0") or int.from_bytes(header[68:72], "big") != APPLICATION_ID:
            raise StoreError(f"{self.path} is not a gpucodes result store; it is left untouched")
        if (version := int.from_bytes(header[60:64], "big")) != VERSION:
            raise StoreError(
                f"{self.path} has store format {version}, and this gpucodes reads format {VERSION}: "
                "it needs a newer gpucodes, and is left untouched"
            )

    @contextlib.contextmanager
    def _guard(self, action: str) -> Iterator[None]:
        try:
            with _FILE_ACCESS:
                yield
        except sqlite3.Error as error:
            kept = "; what it already held is kept" if action == "write" else ""
            raise StoreError(f"cannot {action} the result store {self.path}: {error}{kept}") from None

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._guard("write"), self._db:
            self._db.execute("BEGIN IMMEDIATE")
            yield

    def close(self) -> None:
        """Close the file."""
        self._db.close()

    def announce(self, family: Family, types: Mapping[CodeType, int], every: bool) -> None:
        """Record how many members a search has of each type, so that a report can tell an unfinished one."""
        rows = [
            (family.n, *code_type, family.name, family.gray or "", variant, float(min(count, 2**62)), every)
            for code_type, count in types.items()
            for variant in family.variants
        ]
        with self._transaction():
            self._db.executemany(_ANNOUNCE, rows)

    def merge(self, codes: Iterable[StoredCode]) -> None:
        """Add codes, or tighten the bounds of those already there."""
        rows = [
            (
                c.family,
                c.length,
                c.gray or "",
                c.twist or c.lam,
                c.exponents,
                json.dumps(c.generators),
                *vars(c.result).values(),
                c.time_limit,
                c.version,
            )
            for c in codes
        ]
        with self._transaction():
            self._db.executemany(_MERGE, rows)

    def _select(self, query: str, *parameters: object) -> list[Any]:
        with self._guard("read"):
            return self._db.execute(query, parameters).fetchall()

    def _code(self, row: tuple[Any, ...]) -> StoredCode:
        try:
            family, length, gray, variant, exponents, generators, *result, time_limit, version = row
            texts = json.loads(generators)
            sound = tuple(map(type, row)) == _COLUMN_TYPES and family in FAMILIES and isinstance(texts, list)
        except (ValueError, TypeError):
            sound = False
        if not sound or not all(isinstance(text, str) for text in texts):
            raise StoreError(f"the result store {self.path} has a damaged row: {str(row)[:200]}")
        lam, twist = ("1", variant) if family == "twisted" else (variant, None)
        return StoredCode(
            family,
            length,
            lam,
            gray or None,
            twist,
            exponents,
            tuple(texts),
            DistanceResult(*result),
            time_limit,
            version,
        )

    def find(self, family: Family, code_type: CodeType, member: Member) -> StoredCode | None:
        """What is stored about one member."""
        query = "SELECT * FROM codes WHERE (n, k1, k2, family, gray, variant, exponents) = (?, ?, ?, ?, ?, ?, ?)"
        rows = self._select(query, family.n, *code_type, family.name, family.gray or "", *member)
        return self._code(rows[0]) if rows else None

    def shapes(self) -> list[Shape]:
        """Each (n, k1, k2) that has a code."""
        return self._select("SELECT DISTINCT n, k1, k2 FROM codes ORDER BY n, k1, k2")

    def judged(self, shape: Shape, family: Family | None = None) -> list[StoredCode]:
        """The codes of one shape with their status, the leading one first; of one family if that is given."""
        where, parameters = (
            "WHERE (n, k1, k2) = (?, ?, ?)",
            [*shape, *([] if family is None else [family.name, family.gray or "", *family.variants])],
        )
        if family:
            where += f" AND family = ? AND gray = ? AND variant IN ({', '.join('?' * len(family.variants))})"
        codes = [self._code(row) for row in self._select(f"SELECT * FROM codes {where}", *parameters)]
        if not codes:
            return []
        members = self._select(f"SELECT total(members) FROM searches {where}", *parameters)[0][0]
        all_wanted = set(self._select(f"SELECT family, gray, variant FROM searches {where} AND every", *parameters))
        best = leading(codes)
        floor = best.bounds[0]
        settled = len(codes) >= members and all(code.bounds[1] <= floor for code in codes)

        def status(code: StoredCode) -> str:
            if code is best:
                return "best" if settled else "open"
            unsettled = code.bounds[1] > floor or (code.family, code.gray or "", code.twist or code.lam) in all_wanted
            return "exact" if code.result.exact else "open" if unsettled else "dropped"

        return [replace(code, status=status(code)) for code in sorted(codes, key=lambda code: code is not best)]
