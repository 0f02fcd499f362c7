"""The leaders and the unsettled members of one family, kept in step with the store."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from gpucodes import __version__
from gpucodes.codes.cell import Cell, cell_of
from gpucodes.codes.recipes import short_recipe
from gpucodes.hunt.pipeline.families.leaders import Contender, FormOf, Leaders, Rules
from gpucodes.hunt.policy.floors import Floors
from gpucodes.hunt.spaces.families.relabellings import Orbits
from gpucodes.hunt.spaces.families.supply import Place, Supply
from gpucodes.store.database import Store
from gpucodes.store.recipes import Member, Origin, Parameters
from gpucodes.store.records import StoredCode, member
from gpucodes.store.standing import merit

_EARLIER_RUN = -1
"""The first entry of the place of a member that was in the store already."""


class Family(NamedTuple):
    """All that a hunt knows of a family before it starts."""

    supply: Supply
    origin: Origin
    name: str | None
    length: int | None
    """Of its codes, if they have only one."""
    parameters_of: Callable[[Contender], Parameters | None]
    """It is called for each member that is stored."""
    cells: tuple[Cell, ...] = ()
    """Those that it is known to have members in."""
    orbits: Orbits | None = None
    """Only if the hunt meets every member, and so the representative of each orbit."""


class Holdings:
    """A member that this run has stored is deleted once a better one takes its place. Those of other runs stay."""

    def __init__(self, family: Family, rules: Rules, floors: Floors, store: Store, form_of: FormOf) -> None:
        self._family = family
        self._rules = rules
        self._floors = floors
        self._store = store
        self._form_of = form_of
        self.leaders: dict[Cell, Leaders] = {}
        self.unsettled: list[Contender] = []
        self.examined: set[Place] = set()
        self._records: dict[Place, StoredCode] = {}
        self._earlier = sorted(store.members_of(family.origin.key), key=merit, reverse=True)
        for cell in family.cells:
            self.leaders_of(cell)
        for index, stored in enumerate(self._earlier):
            if floors.of(stored.cell):
                place = _EARLIER_RUN, 0, index
                self._records[place] = stored
                self._file(Contender(stored.code(), place, None, stored.target, stored.result, stored.lightest_words))
        self._forget_the_overtaken()

    def leaders_of(self, cell: Cell) -> Leaders:
        return self.leaders.setdefault(cell, Leaders(self._rules, self._floors.of(cell)))

    def _file(self, contender: Contender) -> None:
        if contender.is_settled(self._rules):
            self.leaders_of(cell_of(contender.code)).offer(contender, self._form_of)
        else:
            self.leaders_of(cell_of(contender.code))
            self.unsettled.append(contender)

    def _may_count(self, contender: Contender) -> bool:
        leaders = self.leaders[cell_of(contender.code)]
        return contender.bounds[1] >= leaders.aim and not leaders.has_met_the_target

    def _kept(self) -> list[Contender]:
        return [each for leaders in self.leaders.values() for each in leaders.held] + self.unsettled

    def _forget_the_overtaken(self) -> None:
        self.unsettled = list(filter(self._may_count, self.unsettled))
        places = {each.place for each in self._kept()}
        overtaken = [self._records.pop(place) for place in self._records.keys() - places]
        if overtaken:
            staying = {each.recipe for each in [*self._records.values(), *self._earlier]}
            self._store.displace([each for each in overtaken if each.recipe not in staying])

    def record(self, contender: Contender) -> StoredCode:
        """Its row, as it stands now."""
        assert contender.result
        target = min(contender.level, contender.bounds[1])
        if stored := self._records.get(contender.place):
            return replace(
                stored,
                result=contender.result,
                target=target,
                lightest_words=contender.lightest_words,
                version=__version__,
            )
        recipe = Member(
            form=short_recipe(contender.code),
            name=self._family.name,
            target=target,
            metric=self._rules.metric.name,
            origin=self._family.origin,
            parameters=self._family.parameters_of(contender),
            lightest_words=contender.lightest_words,
        )
        return member(recipe, contender.result, __version__)

    def take(self, contender: Contender) -> StoredCode | None:
        """Hear what is known of a member. Returns its row if it has become a leader."""
        self.examined.add(contender.place)
        self.unsettled = [each for each in self.unsettled if each.place != contender.place]
        self._file(contender)
        stored = None
        if contender.place in self._records or contender in self._kept():
            stored = self._records[contender.place] = self.record(contender)
            self._store.merge([stored])
        self._forget_the_overtaken()
        return stored if contender in self.leaders[cell_of(contender.code)].held else None

    def _is_an_uncounted_tie(self, contender: Contender) -> bool:
        """It may be equivalent to a leader."""
        return contender.bounds[1] <= self.leaders[cell_of(contender.code)].best

    def results(self) -> list[StoredCode]:
        """The leaders and the open members of each cell, with the status that the store gives them."""
        ties = {each.place for each in self.unsettled if self._is_an_uncounted_tie(each)}
        kept = {stored.recipe for place, stored in self._records.items() if place not in ties}
        found = []
        for cell in sorted({stored.cell for stored in self._records.values()}):
            judged = self._store.judged_members(cell, self._rules.metric).get(self._family.origin.key, [])
            found += [each for each in judged if each.recipe in kept] or judged[:1]
        return found
