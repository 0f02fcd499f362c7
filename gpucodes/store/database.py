"""The SQLite result store. Its format is described in docs/store.md."""

from __future__ import annotations

import contextlib
import math
import os
import sqlite3
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gpucodes import __version__
from gpucodes.codes.cell import Cell
from gpucodes.codes.metrics import LEE, Metric
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.errors import StoreError
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.store import schema
from gpucodes.store.members import true_member_count
from gpucodes.store.recipes import FAMILIES, OWN_CODES, key_of_blocks
from gpucodes.store.records import Searched, Shape, StoredCode, Tally, TallyKey, leading, recipe_of
from gpucodes.store.refutation import NO_BOUND, Refutation, trusted, warn_refuted
from gpucodes.store.rows import code_in, row_of, table_of
from gpucodes.store.standing import judged_draws

BUSY_SECONDS = 60.0

# Closing any descriptor of a file drops all the POSIX locks that the process holds on it. So no thread may
# read a header while another is inside SQLite.
_FILE_ACCESS = threading.Lock()
if hasattr(os, "register_at_fork"):
    # A child has only the thread that forked. So a fork waits until no other thread holds this lock, or SQLite's own.
    os.register_at_fork(
        before=_FILE_ACCESS.acquire, after_in_parent=_FILE_ACCESS.release, after_in_child=_FILE_ACCESS.release
    )


class ProofUpdate(NamedTuple):
    """What becomes of an open proof."""

    checkpoint: str | None
    """None deletes it."""
    code: StoredCode
    retracts: bool
    """Whether the proof's own work has been refuted, so that the lower bound of its code may fall."""


def _search_of(code: StoredCode) -> tuple[str, ...]:
    key = recipe_of(code).key()
    return key["family"], key["gray"], key["variant"]


def search_key(family: str, gray: str | None, variant: str) -> str:
    """What the table of ceilings calls a search."""
    return f"{family}/{gray or ''}/{variant}"


class Store:
    """An open store. Every write is one transaction, which a crash or a full disk undoes whole."""

    def __init__(self, path: str | os.PathLike[str], *, create: bool = False) -> None:
        self.path = Path(path)
        self._last_version = 0
        self._check_header(create)
        with self._guard("open"):
            self._db = sqlite3.connect(self.path.absolute(), timeout=BUSY_SECONDS, isolation_level=None)
        if self._version() == 0:
            if not create:
                self.close()
                raise StoreError(f"{self.path} is empty, not a result store")
            self._migrate()

    def _version(self) -> int:
        """Another writer may raise it at any time, up to the newest."""
        if self._last_version < schema.VERSION:
            self._last_version = self._select("PRAGMA user_version")[0][0]
        return self._last_version

    def _migrate(self) -> None:
        """Bring the file to the newest format. Another writer may have done so first."""
        if self._version() == schema.VERSION:
            return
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
        with _FILE_ACCESS:
            self._db.close()

    def check_writable(self) -> None:
        """Raise StoreError now if a write would fail for lack of permission. Nothing changes."""
        version = self._version()
        with self._transaction():
            self._db.execute(f"PRAGMA user_version = {version}")
            self._db.rollback()

    def announce(self, family: Searched, types: Mapping[tuple[int, int], int], every: bool) -> None:
        """Record how many members a search has of each type, so that a report can tell an unfinished one."""
        rows = [
            (family.n, *code_type, family.key, family.gray or "", variant, float(min(count, 2**62)), every)
            for code_type, count in types.items()
            for variant in family.variants
        ]
        if family.key not in FAMILIES:
            self._migrate()  # older releases know no other ring
        with self._transaction():
            self._db.executemany(schema.ANNOUNCE, rows)

    def merge(self, codes: Iterable[StoredCode]) -> None:
        """Add codes, or tighten the bounds of those already there. Bounds that cross are voided, with a warning."""
        codes = list(codes)
        refuted = []
        if any(table_of(code) != "codes" for code in codes):
            self._migrate()
        with self._transaction():
            for code in codes:
                table = table_of(code)
                row = row_of(code)
                self._db.execute(schema.MERGE[table], row)
                ((lower, upper),) = self._db.execute(schema.BOUNDS[table], row).fetchall()
                if lower > upper:
                    refuted.append(Refutation(table, code.cell, lower, upper, code.result.metric))
            self._void(refuted)
        warn_refuted(refuted)

    def forget(self, survivor: StoredCode) -> None:
        """Delete a survivor of a hunt that has missed its target."""
        with self._transaction():
            self._db.execute(schema.FORGET_FIND, row_of(survivor))

    def displace(self, members: Iterable[StoredCode]) -> None:
        """Delete members of a family whose places stored ones have taken."""
        with self._transaction():
            self._db.executemany(schema.FORGET_MEMBER, map(row_of, members))

    def done(self, name: str) -> int:
        """How far a pass through a family has come."""
        rows = self._select("SELECT done FROM passes WHERE name = ?", name)
        return rows[0][0] if rows and isinstance(rows[0][0], int) and rows[0][0] > 0 else 0

    def advance(self, name: str, done: int) -> None:
        """Record that."""
        with self._transaction():
            self._db.execute(schema.ADVANCE, (name, done))

    def ceiling(self, family: str, shape: Shape) -> float:
        """No member of this family and shape has a greater distance, unless it has a row of its own."""
        if self._version() < 4:
            return math.inf
        rows = self._select("SELECT ceiling FROM ceilings WHERE (family, n, k1, k2) = (?, ?, ?, ?)", family, *shape)
        return rows[0][0] if rows and isinstance(rows[0][0], int) else math.inf

    def lower_ceiling(self, family: str, shape: Shape, ceiling: int) -> None:
        """Record that."""
        self._migrate()
        with self._transaction():
            self._db.execute(schema.LOWER_CEILING, (family, *shape, ceiling))

    def saved_proofs(self, subject: str | None = None) -> dict[str, str]:
        """The checkpoints of the open proofs: all, or that of one subject."""
        if self._version() < 3:
            return {}
        rows = self._select("SELECT subject, checkpoint FROM proofs WHERE subject = coalesce(?, subject)", subject)
        return {str(subject): str(checkpoint) for subject, checkpoint in rows}

    def save_proof(self, subject: str, update: Callable[[str | None], ProofUpdate]) -> None:
        """Change the checkpoint of an open proof, and the bounds in its code's row, in one transaction.

        `update` is given the checkpoint that the store has.
        """
        self._migrate()
        with self._transaction():
            stored = self._db.execute("SELECT checkpoint FROM proofs WHERE subject = ?", (subject,)).fetchone()
            checkpoint, code, retracts = update(stored and str(stored[0]))
            self._db.execute(schema.FOLLOW_PROOF[table_of(code)], row_of(code) | {"retracts": retracts})
            self._db.execute("DELETE FROM proofs WHERE subject = ?", (subject,))
            if checkpoint is not None:
                self._db.execute("INSERT INTO proofs VALUES (?, ?)", (subject, checkpoint))

    def _void(self, refuted: list[Refutation]) -> None:
        if refuted and self._db.execute("PRAGMA user_version").fetchone()[0] >= 3:
            self._db.execute("DELETE FROM proofs")  # they may hold the false bounds too
        for each in refuted:
            if each.table == "members":
                self._db.execute("DELETE FROM passes")  # they passed over members on the strength of those bounds
            values = each.cell._asdict() | {"no_bound": NO_BOUND, "weight": each.weight, "metric": each.metric}
            self._db.execute(schema.VOID[each.table], values)

    def refutations(self) -> list[Refutation]:
        """The types in which a stored witness is lighter than its code's lower bound."""
        queries = {"codes": schema.REFUTED.format(ring=schema.RING_OF_A_SEARCH, table="codes", metric="''")}
        if (version := self._version()) >= 2:
            queries["finds"] = schema.REFUTED.format(ring="ring", table=schema.finds_in(version), metric="''")
        if version >= 4:
            queries["members"] = schema.REFUTED.format(ring="ring", table="members", metric="metric")
        return [
            Refutation(table, Cell(*cell), lower, upper, metric)
            for table, query in queries.items()
            for *cell, lower, upper, metric in self._select(query)
        ]

    def reopen_refuted(self) -> None:
        """Void the bounds that the store itself contradicts, with a warning."""
        if refuted := self.refutations():
            if any(each.table == "finds" for each in refuted):
                self._migrate()
            with self._transaction():
                self._void(refuted)
            warn_refuted(refuted)

    def begin_hunt(self, seed: int) -> int:
        """Record a hunt, and return its number. A store of an older format becomes one of the newest here."""
        self._migrate()
        with self._transaction():
            return self._db.execute("INSERT INTO hunts VALUES (NULL, ?, ?)", (seed, __version__)).lastrowid or 0

    def add_tallies(self, tallies: Mapping[TallyKey, Tally]) -> None:
        """Add to the tallies of hunts."""
        with self._transaction():
            self._db.executemany(schema.ADD_TALLY, [key._asdict() | tally._asdict() for key, tally in tallies.items()])

    def tallies(self, lengths: range = range(MAX_LENGTH + 1)) -> dict[TallyKey, Tally]:
        """The tallies of all hunts so far, at some consecutive lengths."""
        columns = schema.TALLY_COLUMNS if self._version() >= 3 else schema.TALLY_COLUMNS.replace("ring", "'z4'")
        keys = len(TallyKey._fields)
        rows = self._select(f"SELECT {columns} FROM tallies WHERE n >= ? AND n < ?", lengths.start, lengths.stop)
        sound = (row for row in rows if all(isinstance(value, int | float) for value in row[keys:]))
        return {TallyKey(*row[:keys]): Tally(*row[keys:]) for row in sound}

    def _select(self, query: str, *parameters: object) -> list[Any]:
        with self._guard("read"):
            return self._db.execute(query, parameters).fetchall()

    def _codes(self, table: str, query: str, *parameters: object) -> list[StoredCode]:
        codes = []
        for row in self._select(query, *parameters):
            try:
                codes.append(code_in(table, row))
            except (ValueError, RecursionError):
                raise StoreError(f"the result store {self.path} has a damaged row: {str(row)[:200]}") from None
        return codes

    def find(self, family: Searched, code_type: tuple[int, int], member: tuple[str, str]) -> StoredCode | None:
        """What is stored about one member, which is given by its variant and its exponents."""
        query = "SELECT * FROM codes WHERE (n, k1, k2, family, gray, variant, exponents) = (?, ?, ?, ?, ?, ?, ?)"
        codes = self._codes("codes", query, family.n, *code_type, family.key, family.gray or "", *member)
        return codes[0] if codes else None

    def finds(self, cell: Cell | None = None) -> list[StoredCode]:
        """The codes that hunts have stored: all, or those of one cell."""
        if (version := self._version()) < 2:
            return []
        query = f"SELECT * FROM {schema.finds_in(version)}"
        if cell is None:
            return self._codes("finds", query)
        return self._codes("finds", f"{query} WHERE (ring, n, k1, k2) = (?, ?, ?, ?)", *cell)

    def same_find(self, cell: Cell, recipe: QuasiTwisted, metric: Metric = LEE) -> StoredCode | None:
        """What is stored about the hunted or given code with this recipe."""
        row = cell._asdict() | key_of_blocks(recipe) | {"metric": metric.name, "family": OWN_CODES.key}
        if cell.alphabet.metric_for(metric) != cell.alphabet.metric:
            found = self._with_key("members", row) if self._version() >= 4 else []
        elif self._version() >= 3:
            found = self._with_key("finds", row)
        else:
            found = [each for each in self.finds(cell) if each.recipe == recipe]
        return found[0] if found else None

    def _with_key(self, table: str, row: Mapping[str, object]) -> list[StoredCode]:
        return self._codes(table, schema.WITH_KEY[table], *(row[column] for column in schema.KEY_COLUMNS[table]))

    def cells(self) -> list[Cell]:
        """Each cell that has a code in any metric, those over Z4 first."""
        query = f"SELECT DISTINCT {schema.RING_OF_A_SEARCH} AS ring, n, k1, k2 FROM codes"
        if (version := self._version()) >= 2:
            query += f" UNION SELECT ring, n, k1, k2 FROM {schema.finds_in(version)}"
        if version >= 4:
            query += " UNION SELECT ring, n, k1, k2 FROM members"
        return [Cell(*row) for row in self._select(f"{query} ORDER BY ring DESC, n, k1, k2")]

    def metrics(self) -> list[str]:
        """Those in which it holds distances of members of Z4 families."""
        if self._version() < 4:
            return []
        return [str(name) for (name,) in self._select("SELECT DISTINCT metric FROM members WHERE ring = 'z4'")]

    def judged_finds(self, cell: Cell) -> list[StoredCode]:
        """The hunted codes of one cell with their status, the leading one first."""
        return judged_draws(trusted(self.finds(cell)))

    def judged_members(self, cell: Cell, metric: Metric) -> dict[str, list[StoredCode]]:
        """The same for each of the users' families, by its key."""
        if self._version() < 4:
            return {}
        query = "SELECT * FROM members WHERE (ring, n, k1, k2, metric) = (?, ?, ?, ?, ?)"
        families: dict[str, list[StoredCode]] = {}
        for code in trusted(self._codes("members", query, *cell, cell.alphabet.metric_for(metric).name)):
            assert code.origin
            families.setdefault(code.origin.key, []).append(code)
        return {key: judged_draws(codes, self.ceiling(key, codes[0].shape)) for key, codes in families.items()}

    def members_of(self, family: str) -> list[StoredCode]:
        """The stored members of the family with this key."""
        return self._codes("members", "SELECT * FROM members WHERE family = ?", family)

    def ranked(self, cell: Cell, metric: Metric = LEE) -> list[StoredCode]:
        """All the codes of one cell, by where they come from. The source with the best leading code comes first."""
        sources = list(self.judged_members(cell, metric).values())
        if cell.alphabet.metric_for(metric) == cell.alphabet.metric:
            sources = [self.judged((cell.n, cell.k1, cell.k2), ring=cell.ring), self.judged_finds(cell), *sources]
        best_first = sorted(filter(None, sources), key=lambda codes: -codes[0].bounds[0])
        return [code for codes in best_first for code in codes]

    def judged(self, shape: Shape, family: Searched | None = None, ring: str = "z4") -> list[StoredCode]:
        """The searched codes of one shape with their status, the leading one first; of one family if it is given."""
        where = "WHERE (n, k1, k2) = (?, ?, ?)"
        parameters: list[object] = [*shape]
        if family:
            where += f" AND family = ? AND gray = ? AND variant IN ({', '.join('?' * len(family.variants))})"
            parameters += [family.key, family.gray or "", *family.variants]
        else:
            where += f" AND {schema.RING_OF_A_SEARCH} = ?"
            parameters.append(ring)
        codes = trusted(self._codes("codes", f"SELECT * FROM codes {where}", *parameters))
        if not codes:
            return []
        all_wanted = set(self._select(f"SELECT family, gray, variant FROM searches {where} AND every", *parameters))
        best = leading(codes)
        floor = best.bounds[0]
        rows = Counter(map(_search_of, codes))
        settled = all(code.bounds[1] <= floor for code in codes)
        for *search, members in self._select(
            f"SELECT family, gray, variant, members FROM searches {where}", *parameters
        ):
            if rows[tuple(search)] < true_member_count(shape, search[0], members):
                settled &= self.ceiling(search_key(*search), shape) <= floor

        def status(code: StoredCode) -> str:
            if code.status:
                return code.status
            if code is best:
                return "best" if settled else "open"
            unsettled = code.bounds[1] > floor or _search_of(code) in all_wanted
            return "exact" if code.result.exact else "open" if unsettled else "dropped"

        return [replace(code, status=status(code)) for code in sorted(codes, key=lambda code: code is not best)]
