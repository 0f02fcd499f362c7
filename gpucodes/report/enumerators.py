"""Weight enumerators as polynomials for LaTeX."""

from __future__ import annotations

from collections.abc import Iterable, Mapping


def _polynomial(terms: Iterable[tuple[int, dict[str, int]]]) -> str:
    def power(letter: str, exponent: int) -> str:
        return letter if exponent == 1 else f"{letter}^{{{exponent}}}"

    def term(count: int, exponents: dict[str, int]) -> str:
        powers = "".join(power(letter, exponent) for letter, exponent in exponents.items() if exponent)
        return powers if count == 1 and powers else f"{count}{powers}"

    return " + ".join(term(count, exponents) for count, exponents in terms)


def weight_polynomial(counts: Mapping[int, int], whole: bool) -> str:
    """The enumerator in y. One that is not `whole` ends in dots.

    >>> weight_polynomial({0: 1, 1: 2, 12: 1}, True)
    '1 + 2y + y^{12}'
    """
    return _polynomial((count, {"y": weight}) for weight, count in counts.items()) + ("" if whole else r" + \cdots")


def symmetrized_polynomial(counts: Mapping[tuple[int, int], int], length: int) -> str:
    """The enumerator in a for 0, b for ±1 and c for 2.

    >>> symmetrized_polynomial({(0, 0): 1, (1, 1): 2}, 3)
    'a^{3} + 2abc'
    """
    return _polynomial((count, {"a": length - u - t, "b": u, "c": t}) for (u, t), count in counts.items())
