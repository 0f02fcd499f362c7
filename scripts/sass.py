"""Compile the CUDA kernels with NVRTC, with no device, and report on their inner loops.

Usage: python scripts/sass.py [--json] [--compile-only] [ARCH ...]      (default: 75 86 89 90 120)
Exits with status 1 on a register spill, or if the 128-bit threshold loop needs over 2 popcounts a pair.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from cupy_backends.cuda.libs import nvrtc

from gpucodes.backends import cuda_kernels

ARCHITECTURES = (75, 86, 89, 90, 120)
POPCOUNTS_A_CLOCK, LOGIC_A_CLOCK = 16, 64
NARROW_UNROLL, WIDE_GROUP = 4, 16


def compile_for(architecture: int) -> tuple[bytes, str]:
    """The cubin and the log of ptxas."""
    program = nvrtc.createProgram(cuda_kernels.source(), "pairs.cu", [], [])
    try:
        nvrtc.compileProgram(
            program, [*cuda_kernels.OPTIONS, f"-arch=sm_{architecture}", "--ptxas-options=-v"]
        )
    except nvrtc.NVRTCError:
        sys.exit(nvrtc.getProgramLog(program))
    # CuPy drops the last byte, as if the cubin were a C string.
    return nvrtc.getCUBIN(program) + b"\0", nvrtc.getProgramLog(program)


def resources(log: str) -> dict[str, dict[str, int]]:
    """Registers and spilled bytes of each kernel."""
    found = {}
    for section in log.split("Compiling entry function '")[1:]:
        spills = re.findall(r"(\d+) bytes spill", section)
        registers = re.findall(r"Used (\d+) registers", section)
        if not spills or not registers:
            sys.exit(f"cannot read the log of ptxas:\n{section}")
        found[section.split("'")[0]] = {
            "registers": int(registers[0]),
            "spilled_bytes": sum(map(int, spills)),
        }
    return found


def disassemble(cubin: bytes) -> dict[str, list[tuple[int, str]]]:
    """The addresses and instructions of each kernel."""
    folders = Path(sysconfig.get_path("purelib")).glob("nvidia/*/bin")
    path = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    tool = shutil.which("cuobjdump", path=path) or sys.exit(
        "pip install nvidia-cuda-cuobjdump nvidia-cuda-nvdisasm"
    )
    with tempfile.NamedTemporaryFile(suffix=".cubin") as file:
        Path(file.name).write_bytes(cubin)
        text = subprocess.check_output(
            [tool, "-sass", file.name], env=os.environ | {"PATH": path}, text=True, stderr=subprocess.DEVNULL
        )
    return {
        section.split()[0]: [
            (int(at, 16), op) for at, op in re.findall(r"/\*([0-9a-f]{4,})\*/\s+(.*?)\s*;", section)
        ]
        for section in text.split("Function : ")[1:]
    }


def hot_loop(code: list[tuple[int, str]]) -> list[str]:
    """The opcodes of the innermost loop with the most popcounts."""
    jumps = [(re.search(r"\bBRA\b.*0x([0-9a-f]+)", op), at) for at, op in code]
    loops = [(int(jump[1], 16), at) for jump, at in jumps if jump and int(jump[1], 16) < at]
    inner = [(a, b) for a, b in loops if not any(a <= c and d <= b and (a, b) != (c, d) for c, d in loops)]
    bodies = [[re.sub(r"^@\S+\s+", "", op).split()[0] for at, op in code if a <= at <= b] for a, b in inner]
    return max(bodies, key=lambda body: body.count("POPC"))


def report(architecture: int, compile_only: bool) -> list[dict[str, Any]]:
    """A row for each kernel. For the kernels of any width, a pair is 128 bits of one."""
    cubin, log = compile_for(architecture)
    used = resources(log)
    rows = {name: {"arch": architecture, "kernel": name, **used[name]} for name in cuda_kernels.NAMES}
    code = {} if compile_only else disassemble(cubin)
    for variant in () if compile_only else (*cuda_kernels.SCANS, cuda_kernels.HISTOGRAM):
        body = hot_loop(code[variant.name])
        pairs = variant.own * (NARROW_UNROLL if variant.limbs else WIDE_GROUP)
        popcounts = body.count("POPC") / pairs
        others = len(body) / pairs - popcounts
        rows[variant.name] |= {
            "instructions": round(len(body) / pairs, 2),
            "popcounts": popcounts,
            "ceiling": round(min(POPCOUNTS_A_CLOCK / popcounts, LOGIC_A_CLOCK / others), 1),
        }
    return list(rows.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("architectures", nargs="*", type=int, default=ARCHITECTURES)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--compile-only", action="store_true", help="registers and spills, without the SASS")
    args = parser.parse_args()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = [
            row
            for part in pool.map(lambda a: report(a, args.compile_only), args.architectures)
            for row in part
        ]
    columns = "arch", "kernel", "registers", "spilled_bytes", "instructions", "popcounts", "ceiling"
    if not args.json:
        print("NVRTC {}.{}. Instructions and popcounts are for one pair.".format(*nvrtc.getVersion()))
        print("The ceiling, in pairs a clock for one SM, is derived from them and is no measurement.")
        print(*(f"{column:>15}" for column in columns))
    for row in rows:
        print(json.dumps(row) if args.json else " ".join(f"{row.get(column, ''):>15}" for column in columns))
    faults = [
        row
        for row in rows
        if row["spilled_bytes"] or (row["kernel"] == "scan_128_fold2" and row.get("popcounts", 0) > 2)
    ]
    for row in faults:
        print(
            f"error: {row['kernel']} spills or needs too many popcounts on sm_{row['arch']}", file=sys.stderr
        )
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
