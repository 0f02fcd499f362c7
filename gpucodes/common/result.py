"""What a proof reports."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from gpucodes.common.html import html_facts

YEAR = 365.25 * 86400


@dataclass(frozen=True, repr=False)
class DistanceResult:
    """Proven bounds on a minimum distance. The zero code has none: its bounds and witness are None."""

    n: int
    k1: int
    k2: int
    lower: int | None
    """No nonzero codeword is lighter."""
    upper: int | None
    """The weight of `witness`."""
    witness: str | None
    """A codeword, as digits, whose membership and weight were checked on the host."""
    method: str
    """The method that proved `lower`."""
    backend: str
    seconds: float
    metric: str = "lee"
    """``lee``, ``euclidean`` or ``hamming``: what the weights are."""
    outside: bool = False
    """Whether only the words outside a subcode count. The code's own distance may then be lower."""
    binary_positions: int = 0
    """Of a Z2Z4 code."""

    @property
    def is_plain(self) -> bool:
        """Whether it is about the minimum distance of a Z4 or binary code."""
        return not (self.outside or self.binary_positions)

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper

    @property
    def distance(self) -> int | None:
        """The minimum distance if it is proven, otherwise None."""
        return self.upper if self.exact else None

    def to_dict(self) -> dict[str, Any]:
        """The object that ``distance --json`` prints."""
        fields = {
            key: value for key, value in vars(self).items() if value or key not in ("outside", "binary_positions")
        }
        return {"n": self.n, "k1": self.k1, "k2": self.k2, "distance": self.distance, "exact": self.exact} | fields

    def claim(self) -> str:
        """What is proven, such as ``d = 14`` or ``12 <= d <= 14``."""
        if self.upper is None:
            return "no word" if self.outside else "no nonzero word"
        return f"d = {self.upper}" if self.exact else f"{self.lower} <= d <= {self.upper}"

    def _where(self) -> str:
        return " outside the subcode" if self.outside else ""

    def summary(self) -> str:
        """The length, the size and the claim."""
        metric = "" if self.metric == "lee" or self.upper is None else f"{self.metric.title()} "
        length = f"{self.n} with {self.binary_positions} binary positions" if self.binary_positions else self.n
        return f"n = {length}, type 4^{self.k1} 2^{self.k2}, {metric}{self.claim()}{self._where()}"

    def __repr__(self) -> str:
        return f"<DistanceResult: {self.summary()}>"

    def _repr_html_(self) -> str:
        facts = [
            ("status", "proven" if self.exact else "NOT exact: these are bounds"),
            ("witness", self.witness or "none"),
            ("method", f"{self.method}, on {self.backend}, in {self.seconds:.3f} s"),
        ]
        return html_facts(self.summary(), facts)


@dataclass(frozen=True, repr=False)
class BinaryResult(DistanceResult):
    """Proven bounds on the minimum Hamming distance of a binary code, which has 2^k2 words; k1 is 0."""

    @property
    def k(self) -> int:
        """The dimension."""
        return self.k2

    def to_dict(self) -> dict[str, Any]:
        rest = {key: value for key, value in super().to_dict().items() if key not in ("k1", "k2")}
        return {"ring": "gf2", "n": self.n, "k": self.k} | rest

    def summary(self) -> str:
        return f"binary, n = {self.n}, k = {self.k}, {self.claim()}{self._where()}"


@dataclass(frozen=True, repr=False)
class QuantumResult(DistanceResult):
    """Proven bounds on the distance of a quantum code with n qubits and k logical ones. With k = 0 they are None.

    The witness is a logical operator: for `stabilizer_distance` as letters, and for `css_distance` as the digits of
    the lighter side.
    """

    x: QuantumResult | None = None
    """Of a CSS code: the bounds for the operators that have only X. They pass HZ, and are no sum of rows of HX."""
    z: QuantumResult | None = None

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.k2

    def to_dict(self) -> dict[str, Any]:
        rest = {key: value for key, value in super().to_dict().items() if key not in ("k1", "k2", "outside", "x", "z")}
        sides = {"x": self.x.to_dict(), "z": self.z.to_dict()} if self.x and self.z else {}
        return {"n": self.n, "k": self.k} | rest | sides

    def summary(self) -> str:
        return f"quantum, n = {self.n}, k = {self.k}, {self.claim() if self.k else 'no logical operator'}"


@dataclass(frozen=True)
class Progress:
    """The state of a running computation. The bounds are None while weights are counted."""

    lower: int | None
    upper: int | None
    method: str
    elapsed: float
    remaining: float
    """An estimate of the seconds still needed."""


def verdict(result: DistanceResult, published: int | None) -> str | None:
    """What the proven bounds say against a published distance: beats, ties, trails or undecided."""
    if published is None or result.lower is None or result.upper is None:
        return None
    if result.lower > published:
        return "beats"
    if result.upper < published:
        return "trails"
    return "ties" if result.exact else "undecided"


def duration(seconds: float) -> str:
    """A duration in words, such as ``about 3 hours``."""
    if seconds >= 1e20 * YEAR:
        return "over 10^20 years"
    if seconds >= 1e6 * YEAR:
        return f"about 10^{round(math.log10(seconds / YEAR))} years"
    for unit, name in (YEAR, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"):
        if seconds >= 2 * unit:
            return f"about {seconds / unit:,.0f} {name}"
    return f"about {seconds:.{0 if seconds >= 10 else 1}f} s"
