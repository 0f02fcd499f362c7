"""The planner's decisions, replayed from the record of a run. No step is run here."""

import json

from gpucodes import Z4Code
from gpucodes.backends.numpy.backend import NumpyBackend
from gpucodes.codes.group import Group
from gpucodes.common.arrays import from_digit_string
from gpucodes.distance.argument.ledger import ResidueEvidence
from gpucodes.distance.argument.problem import Problem
from gpucodes.distance.argument.proof import Proof
from gpucodes.distance.listing.runner import Runner
from gpucodes.distance.planning.options import Options, StopRule
from gpucodes.distance.planning.planner import Action, Planner
from gpucodes.distance.planning.toolbox import Toolbox

from support import DATA

RECORD = json.loads((DATA / "recorded-proof.json").read_text())
"""A proof on NumPy: its code, its lightest word, and for each step the seconds that it took and its estimate."""


def replayed(slowness=1, steps=RECORD["steps"], **options):
    code = Z4Code(RECORD["rows"])
    proof = Proof(Problem.of(code))
    proof.offer(from_digit_string(RECORD["witness"]))
    runner = Runner(NumpyBackend(1), 2**28, lambda: None)
    settings = Options(find_symmetry=False, **options)
    tools = Toolbox(proof, runner, Group(code.n), ResidueEvidence(code, proof.metric), settings)
    now = [0.0]
    planner = Planner(tools, runner, settings, lambda: now[0])
    for step in steps:
        planner.begin_step(getattr(tools, step["method"].replace("-", "_")))
        now[0] += slowness * step["seconds"]
        runner.credit += step["estimate"]
        planner.end_step()
    return planner


def test_the_planner_keeps_a_method_whose_estimates_hold_and_leaves_one_that_is_far_slower():
    recorded = RECORD["steps"][-1]["method"]
    assert replayed().choose().method.name == recorded
    assert replayed(slowness=1e4).choose().method.name != recorded


def test_the_times_before_a_device_started_are_forgotten():
    planner = replayed(slowness=1e4)
    planner.hear_new_rates()
    assert planner.choose().seconds == replayed(steps=[]).choose().seconds


def test_a_proof_that_is_too_dear_is_probed_and_then_given_up():
    seconds = replayed().choose().seconds
    planner = replayed(stop=StopRule(affordable=seconds / 2))
    assert planner.next_action(planner.choose(), 0) in (Action.PROBE, Action.DEEP_PROBE)
    planner.hear_probe(seconds)
    assert planner.next_action(planner.choose(), seconds) is Action.GIVE_UP
