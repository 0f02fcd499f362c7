"""Which codes a search covers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from gpucodes.algebra.components import CodeType
from gpucodes.algebra.extension import extension, with_u
from gpucodes.algebra.ring import check_constant
from gpucodes.backends.screen import SCREEN_BITS
from gpucodes.codes.alphabet import GF2
from gpucodes.codes.construct import PAPER_GRAY, format_map, parse_map
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.common.numbers import Numbers, spans
from gpucodes.construct.constructions import warn_that_u_is_i
from gpucodes.construct.polynomials import parse_element, parse_square
from gpucodes.search.binary_cyclic import BinaryCyclic
from gpucodes.search.even_cyclic import EvenCyclic
from gpucodes.search.families import Family, default_variants
from gpucodes.search.negacyclic import EvenNegacyclic
from gpucodes.search.other_rings import FreeOverTwoHalves, OverAnotherRing
from gpucodes.store.recipes import FAMILIES, ring_of

MAX_SEARCH_MEMBERS = 10**12


def member_count(family: Family, types: dict[CodeType, int]) -> int:
    """The codes of these types, over all the variants of a family."""
    return len(family.variants) * sum(types.values())


@dataclass(frozen=True)
class Scope:
    """A family at each length, and the values of k1 to keep."""

    families: list[Family]
    dimensions: frozenset[int] | None

    def types(self, family: Family) -> dict[CodeType, int]:
        """The types to search at one length, with the members of each for one variant."""
        # Counting by type is itself slow for the largest families of non-free codes.
        if family.size() > MAX_SEARCH_MEMBERS and family.name in ("ideals", "cyclic") and family.length > 127:
            raise InputError(f"the {family.name} family at length {family.length} is past the limit of 10^12 codes")
        types = {
            key: count
            for key, count in family.types().items()
            if self.dimensions is None or family.dimension(key) in self.dimensions
        }
        if family.is_screened and member_count(family, types) > MAX_SEARCH_MEMBERS:
            raise InputError(f"the {family.name} family at length {family.length} is past the limit of 10^12 codes")
        return types

    def count(self, family: Family) -> int:
        """The codes to search at one length."""
        return family.size() if self.dimensions is None else member_count(family, self.types(family))


def _over_another_ring(
    name: str, lengths: list[int], gray: str | None, u_squared: str | int, lambdas: Sequence[str | int]
) -> list[Family]:
    if ring_of(name) == "z4":
        raise InputError(f"the {name} family is over Z4; with --u-squared, the families are constacyclic and ideals")
    ring = extension(parse_square(u_squared))
    constants = [parse_element(lam, "lambda", ring.square) for lam in lambdas] or list(ring.units)
    for constant in constants:
        ring.check_unit(constant)
    variants = tuple(with_u(unit) for unit in ring.units if unit in constants)
    groups = [(variant,) for variant in variants] if ring.is_galois_ring else [variants]
    kind = FreeOverTwoHalves if name == "constacyclic" and len(ring.idempotents) > 2 else OverAnotherRing
    return [kind(name, length, gray, group, ring) for length in lengths for group in groups]


def _cyclic(length: int, variants: tuple[str, ...]) -> list[Family]:
    """At an even length, the cyclic and the negacyclic codes are two different rings' ideals."""
    if length % 2:
        return [Family("cyclic", length, None, variants)]
    if "1" in variants and length > SCREEN_BITS:
        raise InputError(f"the limit for cyclic Z4 codes of even length is {SCREEN_BITS}, not {length}")
    kinds = {"1": EvenCyclic, "3": EvenNegacyclic}
    return [kinds[variant]("cyclic", length, None, (variant,)) for variant in variants]


def make_scope(
    lengths: Numbers,
    family: str,
    lambdas: Iterable[str | int] | str | None,
    gray: str | None,
    dimensions: Numbers | None,
    u_squared: str | int | None = None,
    ring: str | None = None,
) -> Scope:
    """Check the options of a search."""
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; choose from {', '.join(FAMILIES)}")
    is_binary = ring == GF2.name
    if ring not in (None, ring_of(family)) and not (is_binary and family == "cyclic"):
        raise InputError(
            f"the {family} family is over {ring_of(family)}, not {ring}; only --family cyclic has --ring gf2"
        )
    ranges = spans(lengths, "length", 1, MAX_LENGTH // (1 if family == "cyclic" else 2))
    if ring_of(family) == "z4" and gray is not None:
        raise InputError(f"the {family} family is over Z4, and takes no Gray matrix")
    if ring_of(family) != "z4":
        gray = format_map(parse_map(PAPER_GRAY if gray is None else gray, "Gray"))
    variants = default_variants(family)
    written = lambdas.split(",") if isinstance(lambdas, str) and lambdas else list(lambdas or ())
    if written and u_squared is None:
        constants = [parse_element(lam) for lam in written]
        if "u" in str(written):
            warn_that_u_is_i()
        for constant in constants:
            check_constant(constant, ring_of(family))
        names = tuple(name for name in default_variants("constacyclic") if name in map(str, constants))
        if family == "twisted" and names != ("1",):
            raise InputError("the twisted family doubles cyclic codes, so its lambda is 1")
        variants = variants if family == "twisted" else names
    kept = (
        None
        if dimensions is None
        else frozenset(k for span in spans(dimensions, "dimension", 0, MAX_LENGTH) for k in span)
    )
    if is_binary:
        if variants != ("1",) or u_squared is not None:
            raise InputError("binary cyclic codes have lambda = 1, and no --u-squared")
        every_length = sorted({length for span in ranges for length in span})
        return Scope([BinaryCyclic(family, length, None, variants) for length in every_length], kept)
    chosen = {length for span in ranges for length in span if length % 2 or len(span) == 1}
    if family == "cyclic" and variants == ("3",):
        chosen |= {length for span in ranges if span[0] % 2 == 0 for length in span}
    even = [length for length in sorted(chosen) if length % 2 == 0]
    if even and family != "cyclic":
        raise InputError(
            f"a search needs odd lengths, and {even[0]} is even (a range takes its odd members); "
            "only --family cyclic has even ones"
        )
    if u_squared is not None:
        return Scope(_over_another_ring(family, sorted(chosen), gray, u_squared, written), kept)
    if family == "cyclic":
        return Scope([each for length in sorted(chosen) for each in _cyclic(length, variants)], kept)
    return Scope([Family(family, length, gray, variants) for length in sorted(chosen)], kept)
