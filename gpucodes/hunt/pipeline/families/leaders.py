"""What a hunt of a family looks for, and the best members that it has in one cell."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from gpucodes.codes.alphabet import Code
from gpucodes.codes.metrics import Metric
from gpucodes.common.arrays import Digits
from gpucodes.common.result import DistanceResult
from gpucodes.hunt.spaces.families.supply import Place

UNKNOWN_FORM = ""


class Rules(NamedTuple):
    """The same for all the cells of a hunt."""

    metric: Metric
    divisor: int
    """Of every member's weights."""
    target: int | None
    keep: int | None
    """With None, one code is kept, and no words are counted."""


@dataclass(eq=False)
class Contender:
    """A member that has passed the screen, with what is known of it."""

    code: Code
    place: Place
    parameters: Digits | None
    level: int
    """The distance that the screen found no word under."""
    result: DistanceResult | None
    lightest_words: int | None = None
    is_representative: bool = True
    is_past_counting: bool = False
    """Whether counting its lightest words has proved too dear."""
    form: str | None = None
    """The digest of its canonical form, once that was needed; UNKNOWN_FORM if it was out of reach."""

    @property
    def bounds(self) -> tuple[int, int]:
        assert self.result
        return self.result.lower or 0, self.result.upper or 0

    def rank(self) -> tuple[int, float, bool, Place]:
        """Less for a better one."""
        return -self.bounds[0], self.lightest_words or math.inf, not self.is_representative, self.place

    def is_settled(self, rules: Rules) -> bool:
        """Whether all that the hunt wants to know of it is proven."""
        lower, upper = self.bounds
        if rules.keep:
            return lower == upper and (self.is_past_counting or self.lightest_words is not None)
        return lower >= min(upper, rules.target or upper)


FormOf = Callable[[Code], str]


def _may_be_equivalent(first: Contender, second: Contender, form_of: FormOf) -> bool:
    counts = {first.lightest_words, second.lightest_words}
    if first.bounds != second.bounds or len(counts - {None}) > 1:
        return False
    if first.code == second.code:
        return True
    for each in first, second:
        if each.form is None:
            each.form = form_of(each.code)
    return first.form == second.form or UNKNOWN_FORM in (first.form, second.form)


@dataclass
class Leaders:
    """The best settled members of one cell, no two of which are equivalent.

    They do not depend on the order in which members are offered.
    """

    rules: Rules
    floor: int
    """No member with a smaller distance is wanted."""
    held: list[Contender] = field(default_factory=list)
    """The best first."""

    @property
    def best(self) -> int:
        return self.held[0].bounds[0] if self.held else 0

    @property
    def is_full(self) -> bool:
        return len(self.held) >= (self.rules.keep or 1)

    @property
    def has_met_the_target(self) -> bool:
        return self.is_full and self.rules.target is not None

    @property
    def aim(self) -> int:
        """The least distance with which a later member could be kept."""
        if not self.is_full:
            return self.floor
        last = self.held[-1].bounds[0]
        return last if self.rules.keep else last + 1

    def offer(self, contender: Contender, form_of: FormOf) -> None:
        """Keep a member if it is among the best."""
        room = self.rules.keep or 1
        if contender.bounds[0] < self.floor or (self.is_full and self.held[-1].rank() <= contender.rank()):
            return
        others = self.held
        if room > 1:
            twins = [each for each in self.held if _may_be_equivalent(each, contender, form_of)]
            if any(twin.rank() <= contender.rank() for twin in twins):
                return
            others = [each for each in self.held if each not in twins]
        self.held = sorted([*others, contender], key=Contender.rank)[:room]
