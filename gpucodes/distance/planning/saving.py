"""When a proof is saved, and taking over what an earlier run saved."""

from __future__ import annotations

import logging

from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.checkpoint import Checkpoint, Place
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.options import Options
from gpucodes.distance.planning.toolbox import Toolbox
from gpucodes.distance.planning.watch import Watch

CHECKPOINT_SECONDS = 5.0
SHELF_SECONDS = 0.5
"""A shelf is written this often, and gets nothing from a shorter proof."""


class Saver:
    """The checkpoint of one run."""

    def __init__(self, place: Place, proof: Proof, runner: Runner, options: Options, watch: Watch) -> None:
        self.checkpoint = Checkpoint(place, proof)
        self._proof = proof
        self._runner = runner
        self._options = options
        self._watch = watch
        self._saved_at = 0.0
        self.has_resumed = False
        """Whether the checkpoint's work has been taken over, so that saving loses none of it."""

    def resume_bounds(self) -> bool:
        """Give the proof the stored bounds. False if that is all, and `resume_work` is not needed."""
        checkpoint = self.checkpoint
        if checkpoint.on_a_shelf and not checkpoint.has_work:
            self.has_resumed = True
            return False
        checkpoint.resume_bounds()
        if checkpoint.has_work and not checkpoint.on_a_shelf:
            logging.getLogger("gpucodes").info("resuming from the checkpoint")
        return True

    def resume_work(self, tools: Toolbox) -> None:
        """Enter the finished steps in the evidence of the methods."""
        self.checkpoint.restore(tools.information_sets.evidence, tools.ledgers, tools.group, self._runner)
        self.has_resumed = True

    def is_due(self) -> bool:
        interval = SHELF_SECONDS if self.checkpoint.on_a_shelf else CHECKPOINT_SECONDS
        return self._watch.elapsed() - self._saved_at > interval

    def save(self, tools: Toolbox, method: str) -> None:
        """`method` has proven the lower bound."""
        too_short = self.checkpoint.on_a_shelf and self._watch.elapsed() < SHELF_SECONDS
        if self._proof.refuted or (self.has_resumed and not too_short):
            levels = tools.information_sets.evidence
            self.checkpoint.save(levels, tools.ledgers, self._runner, method, self._options.found_symmetries)
            self._saved_at = self._watch.elapsed()

    def finish(self, tools: Toolbox, method: str) -> None:
        """A shelf keeps only the proofs that are still open."""
        proof = self._proof
        useless = max(self._options.stop.useless_below, self._options.at_least or 0)
        if self.checkpoint.on_a_shelf and (proof.lower >= proof.target or proof.upper < useless):
            self.checkpoint.leave(method)
        else:
            self.save(tools, method)
