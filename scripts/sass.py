"""Compile the CUDA kernels with NVRTC, with no device, and report on their inner loops.

Usage: python scripts/sass.py [--json] [--nvrtc 12|13] [ARCH ...]      (default: 75 86 89 90 120)
Exits with status 1 on a register spill, or if the 128-bit threshold loop needs over 2 popcounts a pair.
"""

from __future__ import annotations

import argparse
import ctypes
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

from gpucodes.backends.cuda import kernels as cuda_kernels

ARCHITECTURES = (75, 86, 89, 90, 120)
POPCOUNTS_A_CLOCK, LOGIC_A_CLOCK = 16, 64
NARROW_UNROLL, WIDE_GROUP = 4, 16


def nvidia_files(pattern: str) -> list[Path]:
    """Files of NVIDIA's wheels in this environment."""
    return sorted(Path(sysconfig.get_path("purelib")).glob(f"nvidia/*/{pattern}"))


def load_nvrtc(major: int) -> ctypes.CDLL:
    """NVRTC itself rather than CuPy's binding, so that both versions fit in one environment."""
    libraries = nvidia_files(f"lib/libnvrtc-builtins.so.{major}.*") + nvidia_files(f"lib/libnvrtc.so.{major}")
    if not libraries:
        sys.exit(f'NVRTC {major} is missing: pip install "cuda-toolkit[nvrtc]=={major}.*"')
    return [ctypes.CDLL(str(path)) for path in libraries][-1]


def compile_for(nvrtc: ctypes.CDLL, architecture: int) -> tuple[bytes, str]:
    """The cubin and the log of ptxas."""
    program = ctypes.c_void_p()

    def fetch(what: str) -> bytes:
        size = ctypes.c_size_t()
        getattr(nvrtc, f"nvrtcGet{what}Size")(program, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value)
        getattr(nvrtc, f"nvrtcGet{what}")(program, buffer)
        return buffer.raw

    options = [option.encode() for option in (*cuda_kernels.OPTIONS, f"-arch=sm_{architecture}", "--ptxas-options=-v")]
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), cuda_kernels.source().encode(), b"kernels.cu", 0, None, None)
    failed = nvrtc.nvrtcCompileProgram(program, len(options), (ctypes.c_char_p * len(options))(*options))
    log = fetch("ProgramLog").decode()
    return fetch("CUBIN") if not failed else sys.exit(log), log


def resources(log: str) -> dict[str, dict[str, int]]:
    """Registers and spilled bytes of each kernel."""
    found = {}
    for section in log.split("Compiling entry function '")[1:]:
        spills = re.findall(r"(\d+) bytes spill", section)
        registers = re.findall(r"Used (\d+) registers", section)
        if not spills or not registers:
            sys.exit(f"cannot read the log of ptxas:\n{section}")
        found[section.split("'")[0]] = {"registers": int(registers[0]), "spilled_bytes": sum(map(int, spills))}
    return found


def disassemble(cubin: bytes) -> dict[str, list[tuple[int, str]]]:
    """The addresses and instructions of each kernel."""
    path = os.pathsep.join([*map(str, nvidia_files("bin")), os.environ["PATH"]])
    tool = shutil.which("cuobjdump", path=path) or sys.exit("pip install nvidia-cuda-cuobjdump nvidia-cuda-nvdisasm")
    with tempfile.NamedTemporaryFile(suffix=".cubin") as file:
        Path(file.name).write_bytes(cubin)
        text = subprocess.check_output(
            [tool, "-sass", file.name], env=os.environ | {"PATH": path}, text=True, stderr=subprocess.DEVNULL
        )
    return {
        section.split()[0]: [(int(at, 16), op) for at, op in re.findall(r"/\*([0-9a-f]{4,})\*/\s+(.*?)\s*;", section)]
        for section in text.split("Function : ")[1:]
    }


def hot_loop(code: list[tuple[int, str]]) -> list[str]:
    """The opcodes of the innermost loop with the most popcounts."""
    jumps = [(re.search(r"\bBRA\b.*0x([0-9a-f]+)", op), at) for at, op in code]
    loops = [(int(jump[1], 16), at) for jump, at in jumps if jump and int(jump[1], 16) < at]
    inner = [(a, b) for a, b in loops if not any(a <= c and d <= b and (a, b) != (c, d) for c, d in loops)]
    bodies = [[re.sub(r"^@\S+\s+", "", op).split()[0] for at, op in code if a <= at <= b] for a, b in inner]
    return max(bodies, key=lambda body: body.count("POPC"))


def report(nvrtc: ctypes.CDLL, architecture: int) -> list[dict[str, Any]]:
    """A row for each kernel. For the kernels of any width, a pair is 128 bits of one."""
    cubin, log = compile_for(nvrtc, architecture)
    used, code = resources(log), disassemble(cubin)
    rows = {name: {"arch": architecture, "kernel": name, **used[name]} for name in cuda_kernels.NAMES}
    for variant in (*cuda_kernels.SCANS, cuda_kernels.NEAR, cuda_kernels.HISTOGRAM):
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
    parser.add_argument("--nvrtc", type=int, default=12, help="the major version")
    args = parser.parse_args()
    nvrtc = load_nvrtc(args.nvrtc)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = [row for part in pool.map(lambda a: report(nvrtc, a), args.architectures) for row in part]
    columns = "arch", "kernel", "registers", "spilled_bytes", "instructions", "popcounts", "ceiling"
    if not args.json:
        print(f"NVRTC {args.nvrtc} on {cuda_kernels.directory()}. Instructions and popcounts are for one pair.")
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
        print(f"error: {row['kernel']} spills or needs too many popcounts on sm_{row['arch']}", file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
