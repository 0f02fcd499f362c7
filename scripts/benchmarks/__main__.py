"""Run benchmarks, check their answers, and print a table."""

from __future__ import annotations

import argparse
import dataclasses
import json
import os
import platform
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import certificates
import counts

import gpucodes
from gpucodes.backends.choose import usable_cores
from gpucodes.backends.cpu.backend import instruction_sets
from gpucodes.benchmark.run import processor_name

import covers
import equivalence
import families
import hunts
import kernels
import long_proofs
import proofs
import searches

USUAL = (
    kernels.backends,
    kernels.kernel,
    kernels.screens,
    proofs.paper,
    proofs.hard,
    proofs.qr,
    proofs.binary,
    counts.lightest,
    counts.histogram,
    certificates.guard,
    searches.search,
    hunts.hunt,
    families.families,
)
SLOW = (
    kernels.cuda,
    kernels.memory,
    kernels.model,
    proofs.planner,
    proofs.estimates,
    proofs.guava,
    proofs.longqr,
    proofs.openqr,
    searches.length103,
    searches.length63,
    families.evencyclic,
    covers.covers,
    covers.quantum,
    covers.covermodel,
    hunts.windows,
    hunts.fresh,
    hunts.cells,
    hunts.records,
    hunts.catalogue,
    proofs.ladder,
    long_proofs.binaryladder,
    long_proofs.cluster,
    long_proofs.resume,
    long_proofs.hugeqr,
    counts.euclidean,
    equivalence.groups,
    equivalence.hidden,
    equivalence.classify,
    certificates.checkhard,
    certificates.checkall,
    certificates.checkbuilds,
)


def machine() -> dict[str, object]:
    """What the figures were measured on."""
    return {
        "processor": processor_name(),
        "cores": usable_cores(),
        "paths": instruction_sets(),
        "python": platform.python_version(),
        "gpucodes": gpucodes.__version__,
    }


def main() -> None:
    sections = {section.__name__: section for section in USUAL + SLOW}
    listing = (f"  {name:14}{'(slow) ' * (section in SLOW)}{section.__doc__}" for name, section in sections.items())
    parser = argparse.ArgumentParser(
        "scripts/benchmark",
        description=__doc__,
        epilog="\n".join(listing),
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", help="by default those that are not slow; or 'all'")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the figures here")
    arguments = parser.parse_args()
    names = list(sections) if arguments.sections == ["all"] else arguments.sections or [s.__name__ for s in USUAL]
    if unknown := set(names) - set(sections):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    print(machine())
    rows = []
    for name in names:
        for row in sections[name]():
            value = "skipped" if row.value is None else f"{row.value:.2f}"
            print(f"{name:14}{row.name:46}{value:>9} {row.unit:10} {row.note}", flush=True)
            rows.append({"section": name, **dataclasses.asdict(row)})
            if arguments.json:
                arguments.json.write_text(json.dumps({"machine": machine(), "rows": rows}, indent=1) + "\n")


if __name__ == "__main__":
    main()
