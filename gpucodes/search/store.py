"""The SQLite result store. Its format is described in docs/store.md."""

from __future__ import annotations

import contextlib
import os
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpucodes import __version__
from gpucodes.common.errors import StoreError
from gpucodes.search import schema
from gpucodes.search.families import CodeType, Family, Member
from gpucodes.search.records import Shape, StoredCode, Tally, TallyKey, leading
from gpucodes.search.refutation import NO_BOUND, Refutation, trusted, warn_refuted
from gpucodes.search.rows import Row, hunted_code, row_of, searched_code

BUSY_SECONDS = 60.0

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
        if self._version() == 0:
            if not create:
                self.close()
                raise StoreError(f"{self.path} is empty, not a result store")
            self._migrate()

    def _version(self) -> int:
        version: int = self._select("PRAGMA user_version")[0][0]
        return version

    def _migrate(self) -> None:
        """Bring the file to the newest format. Another writer may have done so first."""
        with self._transaction():
            version = self._db.execute("PRAGMA user_version").fetchone()[0]
            for number, statements in enumerate(schema.MIGRATIONS[version:], version + 1):
                for statement in statements:
                    self._db.execute(statement)
                self._db.execute(f"PRAGMA user_version = {number}")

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
        if not header.startswith(b"SQLite format 3\0") or int.from_bytes(header[68:72], "big") != schema.APPLICATION_ID:
            raise StoreError(f"{self.path} is not a gpucodes result store; it is left untouched")
        if not 1 <= (version := int.from_bytes(header[60:64], "big")) <= schema.VERSION:
            raise StoreError(
                f"{self.path} has store format {version}, and this gpucodes reads up to {schema.VERSION}: "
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
            self._db.executemany(schema.ANNOUNCE, rows)

    def merge(self, codes: Iterable[StoredCode]) -> None:
        """Add codes, or tighten the bounds of those already there. Bounds that cross are voided, with a warning."""
        codes, refuted = list(codes), []
        with self._transaction():
            for code in codes:
                row = row_of(code)
                self._db.execute(schema.MERGE_FIND if code.recipe else schema.MERGE_CODE, row)
                bounds = schema.FIND_BOUNDS if code.recipe else schema.CODE_BOUNDS
                ((lower, upper),) = self._db.execute(bounds, row[:9]).fetchall()
                if lower > upper:
                    refuted.append(Refutation("finds" if code.recipe else "codes", code.shape, lower, upper))
            self._void(refuted)
        warn_refuted(refuted)

    def forget(self, survivor: StoredCode) -> None:
        """Delete a survivor of a hunt that has missed its target."""
        with self._transaction():
            self._db.execute(schema.FORGET_FIND, row_of(survivor)[:9])

    def _void(self, refuted: list[Refutation]) -> None:
        for each in refuted:
            self._db.execute(schema.VOID.format(table=each.table), (NO_BOUND, *each.shape, each.weight))

    def refutations(self) -> list[Refutation]:
        """The types in which a stored witness is lighter than its code's lower bound."""
        tables = ("codes", "finds") if self._version() >= 2 else ("codes",)
        found = ((table, row) for table in tables for row in self._select(schema.REFUTED.format(table=table)))
        return [Refutation(table, row[:3], *row[3:]) for table, row in found]

    def reopen_refuted(self) -> None:
        """Void the bounds that the store itself contradicts, with a warning."""
        if refuted := self.refutations():
            with self._transaction():
                self._void(refuted)
            warn_refuted(refuted)

    def begin_hunt(self, seed: int) -> int:
        """Record a hunt, and return its number. A store of format 1 gains the tables of hunts here."""
        self._migrate()
        with self._transaction():
            return self._db.execute("INSERT INTO hunts VALUES (NULL, ?, ?)", (seed, __version__)).lastrowid or 0

    def add_tallies(self, tallies: Mapping[TallyKey, Tally]) -> None:
        """Add to the tallies of hunts."""
        with self._transaction():
            self._db.executemany(schema.ADD_TALLY, [(*key, *tally) for key, tally in tallies.items()])

    def tallies(self) -> dict[TallyKey, Tally]:
        """The tallies of all hunts so far."""
        rows = self._select("SELECT * FROM tallies")
        return {TallyKey(*row[:5]): Tally(*row[5:]) for row in rows if all(isinstance(n, int) for n in row[5:9])}

    def _select(self, query: str, *parameters: object) -> list[Any]:
        with self._guard("read"):
            return self._db.execute(query, parameters).fetchall()

    def _codes(self, read: Callable[[Row], StoredCode], query: str, *parameters: object) -> list[StoredCode]:
        codes = []
        for row in self._select(query, *parameters):
            try:
                codes.append(read(row))
            except (ValueError, RecursionError):
                raise StoreError(f"the result store {self.path} has a damaged row: {str(row)[:200]}") from None
        return codes

    def find(self, family: Family, code_type: CodeType, member: Member) -> StoredCode | None:
        """What is stored about one member."""
        query = "SELECT * FROM codes WHERE (n, k1, k2, family, gray, variant, exponents) = (?, ?, ?, ?, ?, ?, ?)"
        codes = self._codes(searched_code, query, family.n, *code_type, family.name, family.gray or "", *member)
        return codes[0] if codes else None

    def finds(self, shape: Shape | None = None) -> list[StoredCode]:
        """The codes that hunts have stored: all, or those of one shape."""
        if self._version() < 2:
            return []
        if shape is None:
            return self._codes(hunted_code, "SELECT * FROM finds")
        return self._codes(hunted_code, "SELECT * FROM finds WHERE (n, k1, k2) = (?, ?, ?)", *shape)

    def shapes(self) -> list[Shape]:
        """Each (n, k1, k2) that has a code."""
        hunts = " UNION SELECT n, k1, k2 FROM finds" if self._version() >= 2 else ""
        return self._select(f"SELECT DISTINCT n, k1, k2 FROM codes{hunts} ORDER BY n, k1, k2")

    def judged_finds(self, shape: Shape) -> list[StoredCode]:
        """The hunted codes of one shape with their status, the leading one first."""
        codes = sorted(
            trusted(self.finds(shape)), key=lambda c: (c.bounds[0] >= c.target, c.undecided, c.bounds), reverse=True
        )
        proven = codes[0].bounds[0] if codes and codes[0].bounds[0] >= codes[0].target else 0

        def status(code: StoredCode) -> str:
            if code.status:
                return code.status
            if proven and code is codes[0]:
                return "best found"
            if code.undecided and code.bounds[1] > proven:
                return "open"
            return "exact" if code.result.exact and code.bounds[0] >= code.target else "dropped"

        return [replace(code, status=status(code)) for code in codes]

    def ranked(self, shape: Shape) -> list[StoredCode]:
        """The searched and the hunted codes of one shape. The better of the two leading ones comes first."""
        searched, found = self.judged(shape), self.judged_finds(shape)
        if searched and found and found[0].bounds[0] > searched[0].bounds[0]:
            return found + searched
        return searched + found

    def judged(self, shape: Shape, family: Family | None = None) -> list[StoredCode]:
        """The searched codes of one shape with their status, the leading one first; of one family if it is given."""
        where, parameters = (
            "WHERE (n, k1, k2) = (?, ?, ?)",
            [*shape, *([] if family is None else [family.name, family.gray or "", *family.variants])],
        )
        if family:
            where += f" AND family = ? AND gray = ? AND variant IN ({', '.join('?' * len(family.variants))})"
        codes = trusted(self._codes(searched_code, f"SELECT * FROM codes {where}", *parameters))
        if not codes:
            return []
        members = self._select(f"SELECT total(members) FROM searches {where}", *parameters)[0][0]
        all_wanted = set(self._select(f"SELECT family, gray, variant FROM searches {where} AND every", *parameters))
        best = leading(codes)
        floor = best.bounds[0]
        settled = len(codes) >= members and all(code.bounds[1] <= floor for code in codes)

        def status(code: StoredCode) -> str:
            if code.status:
                return code.status
            if code is best:
                return "best" if settled else "open"
            unsettled = code.bounds[1] > floor or (code.family, code.gray or "", code.twist or code.lam) in all_wanted
            return "exact" if code.result.exact else "open" if unsettled else "dropped"

        return [replace(code, status=status(code)) for code in sorted(codes, key=lambda code: code is not best)]
