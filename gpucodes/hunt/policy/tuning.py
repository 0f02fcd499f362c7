"""The constants of the queue and of the campaign. No result rests on them.

`scripts/benchmark hunts` measures their effect. Costs are seconds of one core with AVX2, whatever the machine, so that
a seed draws the same codes on every back end.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from gpucodes.hunt.spaces.base import Reach


@dataclass(frozen=True)
class Tuning:
    """The defaults are what `hunt` uses."""

    # Which designs are drawn at all.
    least_cutoff: float = 9.0
    most_cutoff: float = 24.0
    """The range of the cut-off for E. Within it, a hunt could afford e^E candidates for some of its cells."""
    cheapest_candidate_seconds: float = 5e-6
    most_short_orbits: float = 9.0
    most_proof_seconds: float = 3600.0
    draws_of_each_code: int = 3
    spare_draws: int = 30
    """A design is exhausted once it has had so many draws for each of its codes, and so many more."""

    # What a win costs.
    setup_seconds: float = 0.02
    """Of a batch, whatever its size."""
    subcode_seconds: float = 1e-5
    """Of one draw of a subcode that is chosen first."""
    least_batch_seconds: float = 0.04
    most_batch_seconds: float = 0.4
    expected_wins_of_a_batch: float = 4.0
    task_seconds: float = 0.2
    task_wins: float = 0.7
    """A task takes the next batch of one cell after another, until it should take so long or have so many wins."""
    meetings_of_a_winner: int = 8
    meetings_of_a_proof: int = 100
    """A first guess at how much dearer a proof is than meeting one light orbit under a group of shifts."""
    pace_prior_seconds: float = 10.0
    """The back end's own rates count as much as proofs of this cost, in judging how long a proof takes here."""

    # How the odds are corrected.
    best_promise: float = 0.5
    """The share of the expected wins that the best kind of design gets."""
    log_varieties: tuple[float, ...] = (8.0, 14.0)
    promise_by_variety: tuple[float, ...] = (0.25, 0.6, 1.0)
    """A design of few codes wins less often than its odds say. These are for under e^8 codes, under e^14, and more."""
    short_penalty: float = 0.25
    """The chance falls by e to this power for each light orbit that is expected in the subcodes."""
    kind_prior: float = 2.0
    family_prior: float = 0.6
    """A record starts as if it had had so many wins, just as expected."""
    own_prior: float = 0.5
    """A design's chance is halved once so many wins of its own have failed to come."""

    # What a win is worth.
    plain_preference: float = 30
    easy_orbits: float = 4.5
    """With nothing to beat, plain matrices whose E is at most the second number come so much sooner than their odds
    say. So no cell ends under what a few random matrices give."""
    worth_of_images: float = 0.3
    """The cells that a Gray image implies need not hold a Z4 code, so their number counts only to this power."""
    least_worth_seconds: float = 0.5
    """Of raising one cell."""
    stale: float = 1.3
    """An entry of the queue is used if its score is still within this factor of the next one's."""
    stale_gain: float = 1.3
    """The cells that a win would raise are counted again once the finds have grown by this factor."""

    # Planning, which is looking at the offers of a space.
    lists_at_once: int = 4
    first_lists: int = 80
    """A hunt in one cell starts with so many, and plans a few more after each task. That way a seed repeats it."""
    planning_slice_seconds: float = 0.02
    planning_share: float = 0.05
    """Of the budget, on one core."""
    planning_pace: float = 0.7
    """That share is spent early, at up to this pace of the clock."""

    # Proofs.
    patience: float = 6
    spare_proof_seconds: float = 5.0
    """A proof is put aside for a later run after so many times its estimate, and so many seconds more."""
    unweighed_share: float = 0.08
    """Of the time left, for a proof that the queue has not weighed."""
    carried_share: float = 0.5
    """Of the time left, for an open proof of an earlier run."""

    def reach(self, core_seconds: float, cells: int) -> Reach:
        """The designs that a hunt of so many cells can afford."""
        affordable = core_seconds / math.sqrt(cells) / self.cheapest_candidate_seconds
        most_orbits = min(max(math.log(1 + affordable), self.least_cutoff), self.most_cutoff)
        return Reach(most_orbits, self.most_short_orbits, self.most_proof_seconds)
