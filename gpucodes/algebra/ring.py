"""The ring Z4+iZ4, with i² = −1."""

from __future__ import annotations

from dataclasses import dataclass

from gpucodes.common.errors import InputError

RINGS = ("z4+iz4", "z4", "gf2")


@dataclass(frozen=True)
class Element:
    """The element a + bi, with a and b from 0 to 3."""

    a: int
    b: int = 0

    def __mul__(self, other: Element) -> Element:
        return Element((self.a * other.a - self.b * other.b) % 4, (self.a * other.b + self.b * other.a) % 4)

    def times(self, other: Element, square: Element) -> Element:
        """The product in the ring Z4+uZ4 with u² = `square`, where b is the coefficient of u."""
        top = self.b * other.b
        return Element(
            (self.a * other.a + top * square.a) % 4, (self.a * other.b + self.b * other.a + top * square.b) % 4
        )

    def __neg__(self) -> Element:
        return Element(-self.a % 4, -self.b % 4)

    def __pow__(self, exponent: int) -> Element:
        """A power; a negative one only of a unit. Every unit has u⁴ = 1, and every other element u⁴ = 0."""
        if exponent < 0 and not self.is_unit:
            raise ZeroDivisionError(f"{self} has no inverse")
        power = ONE
        for _ in range(exponent % 4 if self.is_unit else min(exponent, 4)):
            power *= self
        return power

    @property
    def is_unit(self) -> bool:
        """Whether the element has an inverse."""
        return (self.a + self.b) % 2 == 1

    def __str__(self) -> str:
        imaginary = {0: "", 1: "i"}.get(self.b, f"{self.b}i")
        return f"{self.a}+{imaginary}" if self.a and self.b else imaginary or str(self.a)


ONE = Element(1)
UNITS = tuple(Element(a, b) for a, b in [(1, 0), (3, 0), (1, 2), (3, 2), (0, 1), (0, 3), (2, 1), (2, 3)])
UNITS_BY_NAME = {str(unit): unit for unit in UNITS}


def check_constant(constant: Element, ring: str) -> None:
    """Refuse an unknown ring, or a λ that is no unit of it."""
    if ring not in RINGS:
        raise InputError(f"unknown ring {ring!r}; choose from {', '.join(RINGS)}")
    units = {"gf2": UNITS[:1], "z4": UNITS[:2], "z4+iz4": UNITS}[ring]
    if constant not in units:
        raise InputError(f"lambda = {constant} is not a unit of {ring}; the units are {', '.join(map(str, units))}")
