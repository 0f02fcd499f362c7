"""Translates the PTX that NVRTC emits, instruction by instruction, to C++ for the fibers of shim.h.

Each basic block also reports itself to ptx.h, which counts instructions and active lanes.
"""

import ctypes
import re
import sysconfig
from pathlib import Path

TYPES = {f"{kind}{bits}": f"{'u' * (kind != 's')}int{bits}_t" for kind in "sub" for bits in (8, 16, 32, 64)}
TYPES["pred"] = "bool"
ARITHMETIC = {"add": "+", "sub": "-", "and": "&", "or": "|", "xor": "^"}
COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
SPECIAL = {"%tid.x": "threadIdx.x", "%ctaid.x": "blockIdx.x", "%nctaid.x": "gridDim.x"}


def emitted(source, options):
    """The PTX of some CUDA source."""
    folder = Path(sysconfig.get_path("purelib"), "nvidia", "cuda_nvrtc", "lib")
    ctypes.CDLL(str(next(folder.glob("libnvrtc-builtins.so.12*"))))
    nvrtc, program, size = ctypes.CDLL(str(folder / "libnvrtc.so.12")), ctypes.c_void_p(), ctypes.c_size_t()
    flags = [option.encode() for option in (*options, "-arch=compute_86", "-DEVERY_FORM")]
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernels.cu", 0, None, None)
    assert nvrtc.nvrtcCompileProgram(program, len(flags), (ctypes.c_char_p * len(flags))(*flags)) == 0
    nvrtc.nvrtcGetPTXSize(program, ctypes.byref(size))
    text = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetPTX(program, text)
    return text.value.decode()


def value(operand):
    if operand.startswith("["):
        return "(" + "+".join(f"uint64_t({value(part)})" for part in operand[1:-1].split("+")) + ")"
    if re.match(r"-?\d", operand):
        return f"uint64_t({operand.rstrip('U')}ull)"
    return SPECIAL.get(operand, operand.replace("%", ""))


def memory_access(name, kind, bits, operands):
    registers, address = operands if name == "ld" else operands[::-1]
    registers = [value(register.strip()) for register in registers.strip("{}").split(",")]
    moves = (f"{r}=q[{i}];" if name == "ld" else f"q[{i}]={r};" for i, r in enumerate(registers))
    return f"{{{kind}*q=({kind}*)ptx_aligned({value(address)},{bits // 8 * len(registers)});{''.join(moves)}}}"


def expression(name, modifiers, kind, bits, operands):
    """The value that an instruction gives its first operand."""
    typed = [f"{kind}({value(operand)})" for operand in operands[1:]]
    wide = [f"uint64_t({operand})" for operand in typed]
    match name, *modifiers:
        case ("mov" | "cvta", *_):
            return typed[0]
        case ("cvt", to, _):
            return f"{TYPES[to]}({typed[0]})"
        case (operation, _) if operation in ARITHMETIC:
            return wide[0] + ARITHMETIC[operation] + wide[1]
        case ("mul", "lo" | "wide", _):
            return f"{wide[0]}*{wide[1]}"
        case ("mul", "hi", signed):
            return f"({'unsigned ' * signed.startswith('u')}__int128)({typed[0]})*{typed[1]}>>{bits}"
        case ("mad", "lo" | "wide", _):
            return f"{wide[0]}*{wide[1]}+{value(operands[3])}"
        case ("div" | "rem", _):
            return typed[0] + {"div": "/", "rem": "%"}[name] + typed[1]
        case ("min" | "max", _):
            return f"std::{name}({typed[0]},{typed[1]})"
        case ("neg", _):
            return "-" + wide[0]
        case ("not", _):
            return ("!" if kind == "bool" else "~") + typed[0]
        case ("setp", comparison, _):
            return typed[0] + COMPARISONS[comparison] + typed[1]
        case ("selp", _):
            return f"{value(operands[3])}?{typed[0]}:{typed[1]}"
        case ("popc", _):
            return f"__builtin_popcountll({typed[0]})"
        case ("clz", _):
            return f"{typed[0]}?__builtin_clzll({typed[0]})-{64 - bits}:{bits}"
        case ("shr", signed) if signed.startswith("s"):
            return f"{typed[0]}>>std::min(uint32_t({value(operands[2])}),{bits - 1}u)"
        case ("shl" | "shr", _):
            count = f"uint32_t({value(operands[2])})"
            return f"{count}>={bits}?0:{wide[0]}{'<<' if name == 'shl' else '>>'}{count}"
        case ("lop3", _):
            rows = (row for row in range(8) if int(operands[4], 0) >> row & 1)
            return "|".join(
                "(" + "&".join("~" * (not row >> 2 - i & 1) + typed[i] for i in range(3)) + ")" for row in rows
            )
        case ("shf", "l", "wrap", _):
            return f"({wide[1]}<<32|{wide[0]})<<({typed[2]}&31)>>32"
        case ("bfi", _):
            mask = f"(((1ull<<{typed[3]})-1)<<{typed[2]})"
            return f"({typed[1]}&~{mask})|(({wide[0]}<<{typed[2]})&{mask})"
        case ("vote", "sync", "ballot", _) if operands[2] != "0":
            return f"(ptx_together<LANES>(__LINE__),__ballot_sync(~0u,{value(operands[1])}))"
        case ("shfl", "sync", "idx", _):
            return f"(ptx_together<LANES>(__LINE__),__shfl_sync(~0u,{typed[0]},{typed[1]}))"
    raise ValueError(f"no translation for {name}.{'.'.join(modifiers)}")


def matrix_product(modifiers, operands):
    results, rows, columns, starts = ([*map(value, re.findall(r"[^{}, ]+", each))] for each in operands)
    kind = "ONES_OF_XOR" if "xor" in modifiers else "ONES_OF_AND" if "and" in modifiers else "SIGNED_BYTES"
    depth = len(columns) * (16 if kind == "SIGNED_BYTES" else 128)
    assert modifiers[:5] == ["sync", "aligned", f"m16n8k{depth}", "row", "col"] and len(rows) == 2 * len(columns)
    lines = []
    for name, parts in ("s", starts), ("a", rows), ("b", columns):
        lines.append(f"uint32_t {name}[]={{{','.join(f'uint32_t({part})' for part in parts)}}};")
    lines.append(f"ptx_together<LANES>(__LINE__);model_mma({kind},{len(columns)},(int*)s,a,b);")
    lines += [f"{result}=s[{i}];" for i, result in enumerate(results)]
    return f"{{{''.join(lines)}}}"


def statement(opcode, operands):
    name, *modifiers = opcode.split(".")
    kind = TYPES.get(modifiers[-1]) if modifiers else None
    bits = int(modifiers[-1][1:]) if kind and kind != "bool" else 1
    if name in ("ld", "st"):
        return memory_access(name, kind, bits, operands)
    if name in ("bra", "ret"):
        return f"goto {operands[0][1:]};" if name == "bra" else "return;"
    if name == "bar" and modifiers[:2] == ["red", "or"]:
        return f"ptx_together<MOST_THREADS>(__LINE__);{value(operands[0])}=__syncthreads_or({value(operands[2])});"
    if name == "bar" and modifiers == ["sync"]:
        return "ptx_together<MOST_THREADS>(__LINE__);__syncthreads();"
    if name == "mma":
        return matrix_product(modifiers, operands)
    if name == "atom":
        given = f"{kind}({value(operands[2])})"
        new = {"add": f"old+{given}", "min": f"std::min(old,{given})", "exch": given}[modifiers[-2]]
        place = f"({kind}*)ptx_aligned({value(operands[1])},{bits // 8})"
        return f"{{{kind}*q={place},old=*q;*q={new};{value(operands[0])}=old;}}"
    return f"{value(operands[0].split('|')[0])}={expression(name, modifiers, kind, bits, operands)};"


def cost(opcode):
    """The 32-bit instructions, and the popcounts among them, that a PTX instruction is taken to be."""
    if opcode.startswith(("mov", "cvt", "ld.param")):
        return 0, 0
    count = 2 if opcode.endswith("64") and not opcode.startswith(("ld", "st", "atom")) else 1
    return count * (20 if opcode.startswith(("div", "rem")) else 1), count * opcode.startswith(("popc", "clz"))


def basic_blocks(lines):
    """Each block as its label, if it has one, and its instructions as (guard, opcode, operands)."""
    blocks = [(None, [])]
    for line in lines:
        if line.endswith(":"):
            blocks.append((line[1:-1], []))
            continue
        negated, guard, opcode, rest = re.match(r"(?:@(!?)%(\w+)\s+)?(\S+)\s*(.*)", line, re.S).groups()
        operands = [operand.strip() for operand in re.findall(r"\s*(\{[^}]*\}|[^,]+)", rest)]
        blocks[-1][1].append((guard and negated + guard, opcode, operands))
        if opcode.startswith(("bra", "ret")):
            blocks.append((None, []))
    return [block for block in blocks if block != (None, [])]


def reachable(start, successors, within):
    seen, waiting = set(), [start]
    while waiting:
        for other in successors[waiting.pop()] & within - seen:
            seen.add(other)
            waiting.append(other)
    return seen


def flow_order(blocks):
    """The blocks in an order in which each loop stands together, and every edge but a loop's own leads forward.

    Threads that have parted are taken to meet again as early as they can: the one that is first in it goes on.
    """
    numbers = {label: number for number, (label, _) in enumerate(blocks)}
    successors = []
    for number, (_, instructions) in enumerate(blocks):
        guard, opcode, operands = instructions[-1] if instructions else (None, "", [])
        jumps = {numbers[operands[0][1:]]} if opcode.startswith("bra") else set()
        successors.append(jumps if opcode.startswith(("bra", "ret")) and not guard else jumps | {number + 1})
    order = []

    def place(members):
        later = {block: reachable(block, successors, members) for block in members}
        # A block reaches more than any that it leads to, unless they are in one loop.
        for block in sorted(members, key=lambda block: (-len(later[block] | {block}), block)):
            if block not in order:
                loop = {other for other in later[block] if block in later[other]}
                entered = {other for outside in set(range(len(blocks))) - loop for other in successors[outside] & loop}
                head = min(entered, default=block)
                order.append(head)
                place(loop - {head})

    place(set(range(len(blocks))))
    return order


def kernel(name, parameter, threads, body):
    yield f"static void ptx_{name}(const Launch& l){{uint64_t {parameter}=uint64_t(&l);"
    # The predicates of a block in braces hide the kernel's own, which have the same names.
    scoped = r"\{\s*((?:\.reg \.pred\s+%p\d+;\s*)+[^{}]*)\}"
    body = re.sub(scoped, lambda block: re.sub(r"%p(\d+)", r"%inner\1", block[1]), body)
    body = re.sub(r"(?m)^\s*[{}]\s*$", "", re.sub(r"(\$\w+):", r"\1:;", body))
    lines, declared = [], set()
    for line in filter(None, map(str.strip, body.split(";"))):
        if registers := re.match(r"\.reg \.(\w+)\s+%(\w+)<(\d+)>", line):
            yield f"{TYPES[registers[1]]} {','.join(f'{registers[2]}{i}' for i in range(int(registers[3])))};"
        elif register := re.match(r"\.reg \.(\w+)\s+%?(\w+)$", line):
            yield "" if register[2] in declared else f"{TYPES[register[1]]} {register[2]};"
            declared.add(register[2])
        elif shared := re.match(r"\.shared \.align \d+ \.[bu](\d+) (\w+)(?:\[(\d+)\])?", line):
            array, size = shared[2], int(shared[1]) // 8 * int(shared[3] or 1)
            yield f"alignas(16) static char {array}_[{size}];uint64_t {array}=uint64_t({array}_);"
            yield f"ptx_poison({array}_,{size});"
        elif not line.startswith(".pragma"):
            lines.append(line)
    blocks = basic_blocks(lines)
    ranks = {block: rank for rank, block in enumerate(flow_order(blocks))}
    for number, (label, instructions) in enumerate(blocks):
        total, popcounts = map(sum, zip((0, 0), *(cost(opcode) for _, opcode, _ in instructions), strict=True))
        yield f"{f'{label}:' if label else ''}ptx_block({ranks[number]},{total},{popcounts});"
        for guard, opcode, operands in instructions:
            yield (f"if({guard})" if guard else "") + statement(opcode, operands)
    yield f'}}\nstatic const Kernel set_{name}=kernels["{name}"]=Kernel{{ptx_{name},{threads}}};'


def translated(ptx):
    """C++ that registers every kernel with the shim."""
    pattern = r"\.entry (\w+)\(\s*\.param.*? (\w+)\[\d+\].*?\.maxntid (\d+).*?\n\{(.*?)\n\}"
    ptx = re.sub(r"//.*", "", ptx)
    # Shared variables that several kernels use are declared outside them.
    outside = "".join(re.findall(r"(?m)^\.shared .*;", ptx))
    found = re.findall(pattern, ptx, re.S)
    return "\n".join(line for *head, body in found for line in kernel(*head, outside + body)) + "\n"
