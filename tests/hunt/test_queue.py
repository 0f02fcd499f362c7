"""The queue of designs, as aims rise and fall."""

from collections import Counter

from gpucodes.backends.cpu.backend import AVX2_RATES
from gpucodes.codes.cell import Cell
from gpucodes.hunt.aims import Aims
from gpucodes.hunt.queue import Queue

CELL = Cell("gf2", 63, 0, 18)


def planned(layouts=40):
    aims = Aims("gf2", [CELL.n], [0], [CELL.k2], linear=None, known=None, target=18)
    queue = Queue(aims, AVX2_RATES, 100, 0)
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
    ((failing, _),) = Counter(layout.kind for layout in layouts.values()).most_common(1)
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
