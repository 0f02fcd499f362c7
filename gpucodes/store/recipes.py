"""How each kind of stored code is rebuilt, found again and described: a searched ideal, a hunted code, a user's own,
or a member of a user's family."""

from __future__ import annotations

import itertools
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from gpucodes.codes.alphabet import GF2, Z4, Alphabet, Code
from gpucodes.codes.quasi_twisted import QuasiTwisted
from gpucodes.common.text import printable
from gpucodes.construct.constructions import binary_cyclic_code, constacyclic_code
from gpucodes.store.schema import BINARY_CYCLIC

FAMILIES = ("constacyclic", "ideals", "twisted", "cyclic")
"""The families that a search covers."""
HUNTED = {"z4": "quasi-twisted", "gf2": "quasi-cyclic"}
"""The family of the codes that a hunt stores, for each ring."""

GIVEN = "given"
"""The family, and the status, of a user's own code."""
NO_TARGET = 0
"""What the column of a hunted code's target holds for a user's own."""
_LONGEST_MATRIX = 400
_USUAL_GRAY = "01,11"
_OVER = " with u^2 = "


def ring_of(family: str) -> str:
    """The ring of a family's ideals."""
    return "z4+iz4" if family in ("constacyclic", "ideals") else "z4"


def family_key(family: str, u_squared: str | None) -> str:
    """What a store calls a family over its ring."""
    return family if u_squared is None else f"{family}{_OVER}{u_squared}"


def family_and_square(key: str) -> tuple[str, str | None]:
    """The inverse of `family_key`."""
    family, _, u_squared = key.partition(_OVER)
    return family, u_squared or None


Row = dict[str, Any]


class Recipe(ABC):
    """All that is stored of a code, but for what is proven about it."""

    table: ClassVar[str]
    """The table of the store that holds such codes."""

    @property
    @abstractmethod
    def alphabet(self) -> Alphabet: ...

    @abstractmethod
    def code(self, interleave: bool) -> Code:
        """Build it. `interleave` is for the two halves of a Gray image."""

    @abstractmethod
    def key(self) -> Row:
        """The columns that tell it from the other codes of its cell."""

    @abstractmethod
    def columns(self) -> Row:
        """Those, and its other columns."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Its keys in the JSON of a report."""

    @abstractmethod
    def generators_in_words(self) -> str:
        """Its polynomials, blocks or rows."""

    @abstractmethod
    def description(self) -> str:
        """What the generators need beside them."""


@dataclass(frozen=True)
class Ideal(Recipe):
    """A member of a family that a search covers."""

    table = "codes"

    family: str
    length: int
    lam: str
    gray: str | None
    twist: str | None
    exponents: str
    generators: tuple[str, ...]
    u_squared: str | None

    @property
    def alphabet(self) -> Alphabet:
        return Z4

    def code(self, interleave: bool) -> Code:
        code: Code = constacyclic_code(
            self.length,
            self.generators,
            lam=self.lam,
            ring=ring_of(self.family),
            gray=self.gray,
            twist=self.twist,
            interleave=interleave,
            u_squared=self.u_squared,
            warn=False,
        )
        return code

    def key(self) -> Row:
        return {
            "family": family_key(self.family, self.u_squared),
            "gray": self.gray or "",
            "variant": self.twist or self.lam,
            "exponents": self.exponents,
        }

    def columns(self) -> Row:
        return self.key() | {"length": self.length, "generators": json.dumps(self.generators)}

    def to_dict(self) -> dict[str, Any]:
        keys = {"family": self.family, "ring": ring_of(self.family), "length": self.length, "lambda": self.lam}
        if self.u_squared is not None:
            keys |= {"ring": "z4+uz4", "u_squared": self.u_squared}
        return keys | {"generators": list(self.generators), "gray": self.gray, "twist": self.twist}

    def generators_in_words(self) -> str:
        return printable("; ".join(self.generators))

    def description(self) -> str:
        if self.twist:
            return printable(f"twist {self.twist}")
        parts = [f"lambda {self.lam}"]
        if self.u_squared is not None:
            parts.insert(0, f"u^2 = {self.u_squared}")
        if self.gray and self.gray != _USUAL_GRAY:
            parts.append(f"gray {self.gray}")
        return printable(", ".join(parts))


@dataclass(frozen=True)
class BinaryIdeal(Ideal):
    """A binary cyclic code."""

    @property
    def alphabet(self) -> Alphabet:
        return GF2

    def code(self, interleave: bool) -> Code:
        return binary_cyclic_code(self.length, self.generators, warn=False)

    def key(self) -> Row:
        return super().key() | {"family": BINARY_CYCLIC}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | GF2.keys


IDEALS = {Z4: Ideal, GF2: BinaryIdeal}


def key_of_blocks(code: QuasiTwisted) -> Row:
    """The key of a hunted code, which is also that of the same code if a user gives it."""
    return {
        "ring": code.alphabet.name,
        "length": code.blocks.length,
        "sign": code.blocks.sign,
        "sizes": json.dumps(code.blocks.sizes),
        "border": code.blocks.border,
        "generators": json.dumps(code.generators),
        "multiplier": code.multiplier,
        "turns": json.dumps(code.turns),
    }


@dataclass(frozen=True)
class InBlocks(Recipe):
    """A quasi-twisted code. Any code is one, with blocks of size 1."""

    table = "finds"

    form: QuasiTwisted
    name: str | None

    @property
    @abstractmethod
    def family(self) -> str: ...

    @property
    def alphabet(self) -> Alphabet:
        return self.form.alphabet

    @property
    def lam(self) -> str:
        return str(self.form.blocks.sign % 4)

    @property
    def is_plain(self) -> bool:
        """Whether it is just a generator matrix."""
        return self.form.blocks.length == 1

    def code(self, interleave: bool) -> Code:
        return self.form.code()

    def key(self) -> Row:
        return key_of_blocks(self.form)

    def columns(self) -> Row:
        return self.key() | {"name": (self.name or "").encode("utf-8", "backslashreplace").decode()}

    def to_dict(self) -> dict[str, Any]:
        """The keys of an ideal, so that both fit one table. The keys of the blocks follow the result."""
        name = {} if self.name is None else {"name": self.name}
        keys = {
            "family": self.family,
            "ring": self.alphabet.name,
            "length": self.form.blocks.length,
            "lambda": self.lam,
        }
        return name | keys | {"generators": self.form.block_texts(), "gray": None, "twist": None}

    def block_words(self) -> list[str]:
        """Each generator as --blocks takes it. A border is named, so it cannot be pasted back as one more block."""
        if not self.form.blocks.border:
            return self.form.block_texts()
        both = zip(self.form.block_texts(), self.form.border_texts(), strict=True)
        return [f"{blocks}; border {border}" for blocks, border in both]

    def generators_in_words(self) -> str:
        if not self.is_plain:
            return " | ".join(self.block_words())
        rows = " | ".join(self.form.generators)
        if len(rows) > _LONGEST_MATRIX:
            return f"{len(self.form.generators)} rows, which --format json gives"
        return rows

    def description(self) -> str:
        if self.is_plain:
            return "generator matrix"
        blocks = self.form.blocks
        parts = ["blocks " + "+".join(map(str, blocks.sizes))]
        if len(self.alphabet.signs) > 1:
            parts.insert(0, f"lambda {self.lam}")
        if blocks.border:
            parts.append(f"border {blocks.border}")
        if self.form.group_order > blocks.shift_order:
            parts.append(f"group {self.form.group_order}")
        return ", ".join(parts)


@dataclass(frozen=True)
class Hunted(InBlocks):
    """A code that a hunt drew. It has a name only if a user has given the same code."""

    target: int
    """The distance that it was drawn to reach."""

    @property
    def family(self) -> str:
        return HUNTED[self.alphabet.name]

    def columns(self) -> Row:
        return super().columns() | {"target": self.target}


@dataclass(frozen=True)
class Given(InBlocks):
    """A user's own code."""

    @property
    def family(self) -> str:
        return GIVEN

    def columns(self) -> Row:
        return super().columns() | {"target": NO_TARGET}


Parameters = Mapping[str, int | str]
"""A value for each letter of a family: a digit, or over a larger ring an element as text."""


class Origin(NamedTuple):
    """The family that a member was drawn from."""

    key: str
    """The same for the same matrices, requirement and metric."""
    title: str
    require: str | None = None
    ring: str | None = None
    gray: str | None = None
    """The last two are for a family over a larger ring, as the user gave them."""


OWN_CODES = Origin("", GIVEN)
"""Of the codes that a user gives with a distance in a metric that the tables do not hold."""


@dataclass(frozen=True)
class Member(InBlocks):
    """A code of a user's family, or any code with its distance in a metric that the tables do not hold."""

    table = "members"

    target: int
    metric: str
    origin: Origin
    parameters: Parameters | None
    lightest_words: int | None

    @property
    def family(self) -> str:
        return self.origin.title

    def key(self) -> Row:
        return super().key() | {"metric": self.metric, "family": self.origin.key}

    def columns(self) -> Row:
        return super().columns() | {
            "target": self.target,
            "origin": json.dumps(self.origin[1:]),
            "parameters": json.dumps(self.parameters),
            "lightest_words": str(self.lightest_words or ""),  # as text, since it may pass 2^63
        }

    def to_dict(self) -> dict[str, Any]:
        keys = {"parameters": self.parameters, "lightest_words": self.lightest_words, "require": self.origin.require}
        if self.origin.ring:
            keys |= {"parameter_ring": self.origin.ring, "parameter_gray": self.origin.gray}
        return super().to_dict() | keys

    def parameters_in_words(self) -> str:
        """Such as ``a = 1 0 3; c = 2``, where the first three are a0, a1 and a2."""
        parts = []
        for stem, group in itertools.groupby((self.parameters or {}).items(), lambda item: re.sub(r"\d", "", item[0])):
            values = dict(group)
            if list(values) == [f"{stem}{index}" for index in range(len(values))] and len(values) > 1:
                parts.append(f"{stem} = {' '.join(map(str, values.values()))}")
            else:
                parts += [f"{letter} = {value}" for letter, value in values.items()]
        return printable("; ".join(parts))

    def conditions(self) -> list[str]:
        """What narrows or widens its family."""
        origin = self.origin
        parts = [origin.require, origin.ring and f"over {origin.ring}", origin.gray and f"gray {origin.gray}"]
        return [printable(part) for part in parts if part]

    def generators_in_words(self) -> str:
        return self.parameters_in_words() or super().generators_in_words()

    def description(self) -> str:
        if not self.parameters:
            return super().description()
        return ", ".join(self.conditions()) or "parameters"
