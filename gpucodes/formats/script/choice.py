"""Which of a script's values are its codes, if it asks for no distance.

They are its codes; failing those, its matrices; and last, its one list of rows. Of a chain in which each is made from
the one before, only the last counts. What has no name does not take the place of what has one: in
``assert C subset Dual(C)`` the code is C. An unknown value counts like any other, and is then reported as a problem.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from gpucodes.formats.script.values import Flat, Items, Kept, Matrix, Rank, Standing, Unknown, Value


def _members(kept: list[Kept]) -> Iterator[Kept]:
    """The same record, with the matrices and codes of each list in place of the list."""
    opened: set[Value] = set()
    for whole, standing in kept:
        waiting = [whole]
        while waiting:
            value = waiting.pop()
            if not isinstance(value, Items) or value.is_matrix:
                yield Kept(value, standing)
            elif value not in opened:
                opened.add(value)
                for number, item in enumerate(value.items, 1):
                    item.name = item.name or (value.name and f"{value.name}[{number}]")
                    item.ring = item.ring or value.ring
                waiting += reversed(value.items)


def _stands_for_itself(value: Value, standing: Standing) -> bool:
    """Whether a value has a name, or is shown and is no mere view of one that has. A join is more than its blocks."""
    if standing is Standing.SHOWN:
        return value.named_source < value.rank or (isinstance(value, Matrix) and value.is_join)
    return standing is Standing.NAMED


def _ends_of_chains(kept: list[Kept]) -> list[Value]:
    """The values that stand for themselves, less those that a later one is made from.

    A code that the script comes back to after that is more than a link of the chain, and counts again.
    """
    ends: dict[Value, None] = {}
    met: set[Value] = set()
    searched: set[Value] = set()
    for value, standing in kept:
        if value in met:
            if value.rank == Rank.CODE:
                ends.setdefault(value)
        elif _stands_for_itself(value, standing):
            met.add(value)
            waiting = list(value.sources)
            while waiting:
                source = waiting.pop()
                ends.pop(source, None)
                if source not in searched:
                    searched.add(source)
                    waiting += source.sources
            ends[value] = None
    return sorted(ends, key=lambda value: value.line)


def _one_matrix_of(rows: list[Value]) -> Value:
    """Rows in variables such as g1, g2 and g3 are one matrix. Any other set of vectors is in doubt."""
    if unknown := next((row for row in rows if isinstance(row, Unknown)), None):
        return unknown
    rows = [row for row in rows if isinstance(row, Flat) and not re.search(r"[4-9]", row.row.text[:99])] or rows
    if len(rows) == 1:
        return rows[0]
    names = [row.name or "" for row in rows]
    if len({re.sub(r"\d", "", name) for name in names}) > 1 or (any(names) and len(set(names)) < len(names)):
        return Unknown(f"line {rows[1].line}: the file has several vectors and no matrix; put the rows in one list")
    matrix = Items(rows)
    matrix.line = rows[0].line
    matrix.source = f"the rows {names[0]} to {names[-1]}" if names[0] else "the rows"
    return matrix


def chosen_values(record: list[Kept]) -> list[Value]:
    """The values that are the codes of a script, from the record of all that it named, showed or mentioned."""
    members = list(_members(record))
    highest = max((value.rank for value, _ in members), default=Rank.NONE)
    if highest == Rank.NONE:
        return []
    kept = [each for each in members if each.value.rank == highest]
    chosen = _ends_of_chains(kept)
    if not chosen:
        # All are only mentioned in questions, as in LinearCode(G) subset Dual(LinearCode(G)).
        mentioned = list(dict.fromkeys(value for value, _ in kept))
        first_hand = [value for value in mentioned if all(source.rank < highest for source in value.sources)]
        chosen = first_hand or mentioned
    return [_one_matrix_of(chosen)] if highest == Rank.ROW else chosen
