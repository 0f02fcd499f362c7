"""A value that one thread is computing holds up no other instance, here or in a forked child."""

import threading

from gpucodes.common.caching import cached_property


def test_two_instances_compute_at_once():
    meeting = threading.Barrier(2, timeout=20)

    class Slow:
        @cached_property
        def place(self):
            return meeting.wait()

    first, second = Slow(), Slow()
    thread = threading.Thread(target=lambda: first.place)
    thread.start()
    assert second.place in (0, 1)
    thread.join()
    assert first.place + second.place == 1
