"""Benchmarks of groups, of classes, and of proofs whose symmetry is hidden."""

from __future__ import annotations

import json
import time
from collections.abc import Iterator
from unittest import mock

import numpy as np

import gpucodes
from gpucodes.distance.planning.hidden import HiddenSearch

from harness import DATA, ROOT, Row, cases, prove, require, run


def _shuffled(code: gpucodes.Z4Code, seed: int) -> list[str]:
    rng = np.random.default_rng(seed)
    rows = code.generator_matrix[:, rng.permutation(code.n)] * rng.choice([1, 3], code.n)
    return gpucodes.format_matrix(rows).split()


def groups() -> Iterator[Row]:
    """The groups of four classical codes."""
    orders = {(8, "z4"): 2688, (24, "z4"): 12144, (24, "gf2"): 244823040, (80, "gf2"): 246480}
    for (length, ring), order in orders.items():
        done = run("group", "--named", f"extended-qr:{length}", "--ring", ring, "--json")
        require(done.results[0]["order"] == order, f"the group of length {length}")
        yield Row(f"extended-qr:{length} over {ring}", done.seconds, "s", f"order {order}, whole process")


def hidden() -> Iterator[Row]:
    """Shuffled and re-signed codes against plain ones, and what the search costs a random code."""
    listed = dict(gpucodes.read_codes(ROOT / "docs" / "codes.jsonl"))
    codes = {name: listed[name] for name in ("qt-92-28-0", "qt-103-27-0", "qt-102-34-2")}
    for name, code in {"extended-qr:80": gpucodes.named_code("extended-qr:80"), **codes}.items():
        plain = prove([{"name": name, "rows": gpucodes.format_matrix(code).split()}], "--backend", "cpu")
        case = {"name": name, "rows": _shuffled(code, 0), "d": plain.results[0]["distance"]}
        yield Row(f"shuffled {name}", prove([case], "--backend", "cpu").seconds, "s", f"plain {plain.seconds:.1f} s")
    spent = []
    extend = HiddenSearch.extend

    def timed(*arguments: object) -> object:
        began = time.perf_counter()
        group = extend(*arguments)
        spent.append(time.perf_counter() - began)
        return group

    for case in cases(DATA / "ladder.jsonl"):
        if case["name"] in ("random-96-40", "random-112-32", "random-112-64"):
            with mock.patch.object(HiddenSearch, "extend", timed):
                seconds = gpucodes.minimum_distance(case["rows"], backend="cpu").seconds
            yield Row(f"the search's share, {case['name']}", 100 * sum(spent) / seconds, "%", f"of {seconds:.1f} s")
            spent.clear()


def classify() -> Iterator[Row]:
    """1,000 Z4 codes of length 32, of which half are shuffled copies; and as many binary ones."""
    rng = np.random.default_rng(0)
    for ring, k in ("z4", 8), ("z4", 16), ("gf2", 16):
        codes = [gpucodes.Z4Code(rng.integers(0, 4, (k, 32))) for _ in range(500)]
        matrices = [_shuffled(code, seed) for code in codes for seed in (0, 1)]
        if ring == "gf2":
            matrices = [[row.replace("2", "0").replace("3", "1") for row in rows] for rows in matrices]
        done = run("classify", "-", "--json", stdin="\n".join(json.dumps({"ring": ring, "rows": m}) for m in matrices))
        require([result["class"] for result in done.results] == [1 + i // 2 for i in range(1000)], "the classes")
        yield Row(f"1,000 codes over {ring}, dimension {k}", done.seconds, "s", "whole process")
