"""The queue of designs, as aims rise and fall."""

import itertools
import json
from collections import Counter

from gpucodes.backends.cpu.backend import AVX2_RATES
from gpucodes.codes.cell import Cell
from gpucodes.hunt.policy.aims import Aims
from gpucodes.hunt.policy.queue import Queue
from gpucodes.hunt.policy.tuning import Tuning
from gpucodes.hunt.spaces.metacyclic.offers import metacyclic_offers

from support import DATA

CELL = Cell("gf2", 63, 0, 18)


def planned(layouts=40):
    aims = Aims("gf2", [CELL.n], [0], [CELL.k2], linear=None, known=None, target=18)
    reach = Tuning().reach(100, 1)
    queue = Queue(aims, metacyclic_offers(aims, reach, 0), reach, AVX2_RATES, Tuning(), lambda: 0.0)
    queue.plan(layouts)
    return aims, queue


def designs_left(queue):
    return sorted((batch.prospect.design.key, batch.prospect.goal) for batch in iter(lambda: queue.pop(100), None))


def test_a_refuted_survivor_gives_back_the_designs_that_it_put_off():
    every = designs_left(planned()[1])
    assert len(every) > 10
    aims, queue = planned()
    aims.promise([(CELL, 18)])
    assert designs_left(queue) == []
    queue.revive()
    assert designs_left(queue) == []

    aims.promise([])
    queue.revive()
    assert set(every) <= set(designs_left(queue))
    queue.revive()
    assert designs_left(queue) == []


def test_a_kind_of_layout_that_fails_is_put_back_even_in_families_that_were_never_drawn():
    _, queue = planned(400)
    batches = [batch for batch in iter(lambda: queue.pop(100), None) if batch.prospect.design.layout.length > 1]
    layouts = {batch.prospect: batch.prospect.design.layout for batch in batches}
    families = list(dict.fromkeys(layout.family for layout in layouts.values()))
    ((failing, _),) = Counter(layout.kind for layout in layouts.values() if layout.promise > 0.2).most_common(1)
    for prospect, layout in layouts.items():
        if layout.family in families[::2]:
            queue.hear(prospect, 1000, won=layout.kind != failing, exhausted=True)
        else:
            queue.push(prospect)

    scores = {batch.prospect: batch.score for batch in iter(lambda: queue.pop(100), None)}
    untried = [batch for batch in batches if layouts[batch.prospect].family in families[1::2]]
    put_back = {layouts[batch.prospect].kind for batch in untried if scores[batch.prospect] > 2 * batch.score}
    assert failing in put_back
    assert put_back < {layouts[batch.prospect].kind for batch in untried}


def replayed(steps):
    """A queue that has been through the recorded steps of a hunt, and the batches that it chose in them."""
    now = [0.0]
    aims = Aims("z4", [45], [10], [0], linear=None, known=None, target=30)
    reach = Tuning().reach(20, 1)
    queue = Queue(aims, metacyclic_offers(aims, reach, 1), reach, AVX2_RATES, Tuning(), lambda: now[0])
    queue.plan(Tuning().first_lists)
    chosen = []
    for step in steps:
        now[0] = step["clock"]
        batch = queue.pop(20 - now[0])
        chosen.append(batch.prospect.design.key)
        queue.hear(batch.prospect, step["draws"], won=False, exhausted=step["exhausted"])
        queue.plan(2 * Tuning().lists_at_once)
    return queue, chosen


def test_a_recorded_hunt_is_replayed_without_a_draw():
    """The record is of `hunt --lengths 45 --dimensions 10 --target 30 --seed 1`, whose first batches all fail."""
    steps = json.loads((DATA / "recorded-hunt.json").read_text())
    queue, chosen = replayed(steps)
    assert chosen == [step["design"] for step in steps] and len(set(chosen)) > 3
    assert queue.pop(0) is None and queue.pop(10) is not None
    # Had the first batch made no draw, there would have been no reason to leave its design.
    assert replayed([steps[0] | {"draws": 0, "exhausted": False}, steps[1]])[1] == [chosen[0]] * 2 != chosen[:2]


def test_a_task_takes_batches_of_different_cells_and_loses_no_design():
    def queue_of_a_window():
        aims = Aims("z4", [20, 21], [4, 5], [0, 1], linear=None, known=None, target=None)
        reach = Tuning().reach(100, aims.count())
        queue = Queue(aims, metacyclic_offers(aims, reach, 0), reach, AVX2_RATES, Tuning(), lambda: 0.0)
        queue.plan(60)
        return queue

    queue = queue_of_a_window()
    tasks = list(iter(lambda: queue.pop_several(100), []))
    assert max(map(len, tasks)) > 2
    assert all(len({batch.prospect.design.cell for batch in task}) == len(task) for task in tasks)
    taken = sorted((batch.prospect.design.key, batch.prospect.goal) for task in tasks for batch in task)
    assert taken == designs_left(queue_of_a_window())


def test_designs_that_earlier_hunts_have_tried_make_room_for_others():
    aims = Aims("z4", range(41, 49), range(6, 16), range(5), linear=None, known=None, target=None)

    def offered(tried):
        lists = itertools.islice(metacyclic_offers(aims, Tuning().reach(100, 400), 0, tried), 20)
        return {(offer.design.key, offer.goal) for offers in lists for offer in offers}

    first = offered(())
    assert first < offered(first)


def test_a_layout_that_wins_offers_more_designs_and_none_twice():
    aims = Aims("z4", range(57, 65), range(16, 26), range(5), linear=None, known=None, target=None)
    offers = metacyclic_offers(aims, Tuning().reach(100, 400), 0)
    first = max((each for each in itertools.islice(offers, 60) if each and each[0].design.group.period > 1), key=len)
    more = offers.after_a_win(first[0].design)
    assert more and {offer.design.layout for offer in more} == {first[0].design.layout}
    assert len({offer.design.key for offer in first + more}) == len(first + more)
