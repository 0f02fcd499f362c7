"""Compile the CUDA kernels with NVRTC, with no device, and report on their inner loops.

Usage: python scripts/sass.py [--json] [--nvrtc 12|13] [ARCH ...]      (default: 75 80 86 89 90 120)
Exits with status 1 if a kernel spills registers, or misses one of the limits in `faults`.
"""

from __future__ import annotations

import argparse
import ctypes
import json
import math
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from gpucodes.backends.cuda import kernels as cuda_kernels
from gpucodes.backends.cuda import variants


class Multiprocessor(NamedTuple):
    """What one SM holds, from the table of compute capabilities in NVIDIA's CUDA C++ Programming Guide."""

    warps: int
    blocks: int
    shared_kilobytes: int


MULTIPROCESSORS = {
    75: Multiprocessor(32, 16, 64),
    80: Multiprocessor(64, 32, 164),
    86: Multiprocessor(48, 16, 100),
    89: Multiprocessor(48, 24, 100),
    90: Multiprocessor(64, 32, 228),
    120: Multiprocessor(48, 24, 100),
}
ARCHITECTURES = tuple(MULTIPROCESSORS)
SCHEDULERS, REGISTERS_OF_A_SCHEDULER = 4, 16384
REGISTER_UNIT, SHARED_UNIT, SHARED_RESERVED = 256, 128, 1024
LEAST_SCREEN_WARPS = {89: 16, 90: 24}
MOST_TENSOR_INSTRUCTIONS = dict.fromkeys((80, 86, 89, 90), 1.2)
"""For a pair of 128 bits."""
POPCOUNTS_A_CLOCK, LOGIC_A_CLOCK = 16, 64
NARROW_UNROLL, WIDE_GROUP = 4, 16
TENSOR_COLUMNS_AT_ONCE = 32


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
    """Registers, spilled bytes and shared bytes of each kernel."""
    found = {}
    for section in log.split("Compiling entry function '")[1:]:
        spills = re.findall(r"(\d+) bytes spill", section)
        registers = re.findall(r"Used (\d+) registers", section)
        if not spills or not registers:
            sys.exit(f"cannot read the log of ptxas:\n{section}")
        found[section.split("'")[0]] = {
            "registers": int(registers[0]),
            "spilled_bytes": sum(map(int, spills)),
            "shared_bytes": sum(map(int, re.findall(r"(\d+) bytes smem", section))),
        }
    return found


def resident_warps(architecture: int, threads: int, used: dict[str, int]) -> int:
    """The warps of a kernel that fit on one SM, by its registers and its shared memory."""
    limits = MULTIPROCESSORS[architecture]
    warps = threads // cuda_kernels.WARP
    registers = math.ceil(used["registers"] * cuda_kernels.WARP / REGISTER_UNIT) * REGISTER_UNIT
    shared = math.ceil((used["shared_bytes"] + SHARED_RESERVED) / SHARED_UNIT) * SHARED_UNIT
    by_registers = SCHEDULERS * (REGISTERS_OF_A_SCHEDULER // registers) // warps
    by_shared_memory = 1024 * limits.shared_kilobytes // shared
    return warps * min(limits.blocks, limits.warps // warps, by_registers, by_shared_memory)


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


def hot_loop(code: list[tuple[int, str]], wanted: str) -> list[str]:
    """The opcodes of the innermost loop in which most of them hold the `wanted` letters."""
    jumps = [(re.search(r"\bBRA\b.*0x([0-9a-f]+)", op), at) for at, op in code]
    loops = [(int(jump[1], 16), at) for jump, at in jumps if jump and int(jump[1], 16) < at]
    inner = [(a, b) for a, b in loops if not any(a <= c and d <= b and (a, b) != (c, d) for c, d in loops)]
    bodies = [[re.sub(r"^@\S+\s+", "", op).split()[0] for at, op in code if a <= at <= b] for a, b in inner]
    return max(bodies, key=lambda body: sum(wanted in opcode for opcode in body))


def report(nvrtc: ctypes.CDLL, architecture: int) -> list[dict[str, Any]]:
    """A row for each kernel. For the kernels of any width, a pair is 128 bits of one."""
    cubin, log = compile_for(nvrtc, architecture)
    used, code = resources(log), disassemble(cubin)
    tensors = variants.tensor_variants(architecture)
    rows: dict[str, dict[str, Any]] = {}
    for name in *cuda_kernels.NAMES, *(variant.name for variant in tensors):
        warps = resident_warps(architecture, cuda_kernels.block_size(name), used[name])
        rows[name] = {"arch": architecture, "kernel": name, **used[name], "resident_warps": warps}
    for variant in tensors:
        body = hot_loop(code[variant.name], "MMA")
        rows[variant.name]["instructions"] = round(len(body) / (variant.own * TENSOR_COLUMNS_AT_ONCE), 2)
    for variant in *variants.SCANS, variants.NEAR, variants.HISTOGRAM:
        body = hot_loop(code[variant.name], "POPC")
        pairs = variant.own * (NARROW_UNROLL if variant.limbs else WIDE_GROUP)
        popcounts = body.count("POPC") / pairs
        others = len(body) / pairs - popcounts
        rows[variant.name] |= {
            "instructions": round(len(body) / pairs, 2),
            "popcounts": popcounts,
            "ceiling": round(min(POPCOUNTS_A_CLOCK / popcounts, LOGIC_A_CLOCK / others), 1),
        }
    return list(rows.values())


def faults(row: dict[str, Any]) -> Iterator[str]:
    """The limits that a kernel misses."""
    name, architecture = row["kernel"], row["arch"]
    if row["spilled_bytes"]:
        yield "spills registers"
    if name == "scan_128_fold2" and row["popcounts"] > 2:
        yield "needs over 2 popcounts a pair"
    most = MOST_TENSOR_INSTRUCTIONS.get(architecture, math.inf)
    if re.fullmatch(r"tensor_\w+_128", name) and row["instructions"] > most:
        yield f"needs over {most} instructions a pair"
    least = LEAST_SCREEN_WARPS.get(architecture, 0)
    if name in cuda_kernels.SCREEN_WARPS and row["resident_warps"] < least:
        yield f"has under {least} resident warps"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("architectures", nargs="*", type=int, default=ARCHITECTURES)
    parser.add_argument("--json", action="store_true")
    parser.add_argument("--nvrtc", type=int, default=12, help="the major version")
    args = parser.parse_args()
    if unknown := set(args.architectures) - set(ARCHITECTURES):
        parser.error(f"the limits of an SM are not known for {sorted(unknown)}; choose from {ARCHITECTURES}")
    nvrtc = load_nvrtc(args.nvrtc)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = [row for part in pool.map(lambda a: report(nvrtc, a), args.architectures) for row in part]
    columns = "arch", "kernel", "registers", "spilled_bytes", "resident_warps", "instructions", "popcounts", "ceiling"
    if not args.json:
        print(f"NVRTC {args.nvrtc} on {cuda_kernels.directory()}. Instructions and popcounts are for one pair.")
        print("The ceiling, in pairs a clock for one SM, is derived from them and is no measurement.")
        print(*(f"{column:>18}" for column in columns))
    for row in rows:
        print(json.dumps(row) if args.json else " ".join(f"{row.get(column, ''):>18}" for column in columns))
    errors = [f"error: {row['kernel']} {fault} on sm_{row['arch']}" for row in rows for fault in faults(row)]
    for error in errors:
        print(error, file=sys.stderr)
    return 1 if errors else 0


if __name__ == "__main__":
    sys.exit(main())
