"""The queue of designs, as aims rise and fall."""

from gpucodes.backends.cpu.backend import AVX2_RATES
from gpucodes.common.cell import Cell
from gpucodes.hunt.aims import Aims
from gpucodes.hunt.queue import Queue

CELL = Cell("gf2", 63, 0, 18)


def planned():
    aims = Aims("gf2", [CELL.n], [0], [CELL.k2], linear=None, known=None, target=18)
    queue = Queue(aims, AVX2_RATES, 100, 0)
    queue.plan(40)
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
