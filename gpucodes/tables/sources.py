"""Where a code of the catalogue comes from: a *source*, and the steps of `rules.py` that lead from it to a cell.

A source is a seed, or a construction of `codes/combine.py` on other codes of the catalogue.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gpucodes.codes import combine
from gpucodes.codes.alphabet import Code, as_z4
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.common.caching import cached_property
from gpucodes.tables.rules import derived_code, derived_steps
from gpucodes.tables.seed import Seed, read_lines, read_seeds

_WORDS = {
    "doubled": "twice {}",
    "lifted": "a lift of {} with the torsion code {}",
    "free lift": "a lift of {}",
    "side by side": "{} beside {}",
    "plotkin": "the words (u, u + v) with u in {} and v in {}",
    "x": "Construction X on {} with the subcode {} and the tail {}",
}


def parameters(cell: Cell, distance: int) -> str:
    """Such as ``[24,12,8]`` for a binary code, or ``(8, 4^4, 6)`` over Z4."""
    if cell.binary:
        return f"[{cell.n},{cell.k2},{distance}]"
    size = " ".join(f"{base}^{power}" for base, power in ((4, cell.k1), (2, cell.k2)) if power)
    return f"({cell.n}, {size}, {distance})"


@dataclass(frozen=True, eq=False)
class Source:
    """A code with a proven lower bound on its distance."""

    cell: Cell
    lower: int
    rule: str
    parts: tuple[Derived, ...] = ()
    seed: Seed | None = None

    @property
    def name(self) -> str:
        """What the files call it."""
        return self.seed.name if self.seed else f"{self.rule} {parameters(self.cell, self.lower)}"

    def to_list(self) -> list[object]:
        """A construction, as it is stored."""
        return [self.rule, self.cell, self.lower, [[part.source.name, part.cell, part.lower] for part in self.parts]]

    @classmethod
    def of(cls, seed: Seed) -> Source:
        return cls(seed.cell, seed.lower, "seed", seed=seed)

    def whole(self) -> Derived:
        """This code, in its own cell."""
        return Derived(self, self.cell, self.lower)

    def code(self) -> Code:
        if self.seed:
            return self.seed.recipe.code()
        codes = [part.code() for part in self.parts]
        if self.rule == "doubled":
            return as_z4(codes[0])
        if self.rule == "free lift":
            return combine.lifted(codes[0], codes[0])
        if self.rule == "lifted":
            return combine.lifted(*codes)
        if self.rule == "side by side":
            return combine.side_by_side(*codes)
        if self.rule == "plotkin":
            return combine.plotkin_sum(*codes)
        return combine.construction_x(*codes)

    @cached_property
    def words(self) -> str:
        """The construction. Each code that goes into it is named by its cell, where `best` tells more."""
        if self.seed and self.seed.proof == "store":
            return f"your code {self.seed.origin}"
        if self.seed:
            return f"the seed {self.seed.name} ({self.seed.origin})"
        return _WORDS[self.rule].format(*(part.short_name() for part in self.parts))


class Derived(NamedTuple):
    """The code that a source gives in a cell."""

    source: Source
    cell: Cell
    lower: int

    def code(self) -> Code:
        code = self.source.code()
        if self.cell != self.source.cell:
            code = derived_code(code, self.source.lower, self.cell)
        assert cell_of(code) == self.cell
        return code

    def short_name(self) -> str:
        """The name of a seed, and otherwise the parameters."""
        seed = self.source.seed
        return seed.name if seed and seed.cell == self.cell else parameters(self.cell, self.lower)

    def words(self) -> str:
        """The construction."""
        source = self.source
        if self.cell == source.cell:
            return source.words
        steps = derived_steps(source.cell, source.lower, self.cell)
        return f"{source.words}, which is {parameters(source.cell, source.lower)}; then {steps}"


def read_sources(folder: Path, ring: str, binary: Iterable[Source]) -> list[Source]:
    """The seeds over a ring, and then its constructions. Those may use earlier ones, and the `binary` sources."""
    sources = list(map(Source.of, read_seeds(folder, ring)))
    named = {source.name: source for source in (*binary, *sources)}
    for rule, cell, lower, stored_parts in read_lines(folder / f"{ring}-constructions.jsonl"):
        parts = tuple(Derived(named[name], Cell(*own_cell), own_lower) for name, own_cell, own_lower in stored_parts)
        sources.append(Source(Cell(*cell), lower, rule, parts))
        named[sources[-1].name] = sources[-1]
    return sources
