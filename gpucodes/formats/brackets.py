"""Matrices in brackets: nested and flat lists, as programs write and print them.

Every innermost bracket that holds numbers is a row, unless it belongs to a name or a title. The rows
must form one list, and nothing around them may resemble a row or change the matrix.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import pairwise

from gpucodes.errors import InputError
from gpucodes.formats.rows import Row, check_size_line, read_rows, resembles_row, tokens
from gpucodes.formats.shapes import Shape, declared_shape
from gpucodes.formats.text import NUMBER, Entries, blanked, check_size, line_at, lines, shown
from gpucodes.limits import MAX_LENGTH, MAX_NESTING, MAX_ROWS

_BRACKET = re.compile(r"[()\[\]{}]")
_CLOSER = {"(": ")", "[": "]", "{": "}"}
_PUNCTUATION = " \t\n,;.:>"
# A call keeps its rows if every word of its name is one of these. Any other might build something else from them.
_KEEPS_ROWS = re.compile(
    r"(?i)(?:matrix|mat|array|tensor|vector|code|linear|quaternary|additive|generator|gen|span|space|sub|module|list"
    r"|rows?|data|frame|table|form|grid|dense|immutable|u?int|float|z|n?mod|fmpz|np|as|from|of|print|display"
    r"|show|rbind|vstack|reshape|partition|[\d_])*|\w\w?\d*"
)
_PLAIN_ROW = re.compile(r"(?:[\s,]*+-?\d++\.?+){5,}+[-\s,]*+")
_VECTOR = re.compile(r"c\(|U?Int\d*\[")  # the lists of R and Julia
_UNIVERSE = re.compile(r"\[\s*+(?!I\b)[A-Za-z]\w{0,20}+(?:\(4\))?\s*+\|(?=\s*+(?:-?\d++\s*+[,\]]|\[))")
_QUOTED_ROWS = re.compile(r"""(?:\s*+["'](?:\d{2,}+|-?\d[ ,][-\d ,;]++)["']\s*+,?)++\s*+""")
_OPERATION = re.compile(
    r"[)\]}]++\[|[\s)\]}]*+(?:'|\.T\b|\.transpose|\^|[-+*/@]\s*+(?!One\b|ZmodnZObj|1\b|[-+*/])[\w(\[{])"
)
_LENGTH = re.compile(
    r"LinearCode\s?<[^|<>]{1,40},\s*+(\d{1,9})\s*+\||^[\[(]{1,2}(\d{1,9}),[^\n]{1,40}[\])] .{0,40}Code over",
    re.MULTILINE,
)


@dataclass
class _Group:
    start: int
    parent: _Group | None
    name: str
    """The word that the opening bracket is attached to."""
    end: int = -1
    innermost: bool = True

    def ancestors(self) -> list[_Group]:
        return [self.parent, *self.parent.ancestors()] if self.parent else []


def _name(text: str, at: int, earlier: list[_Group]) -> str:
    if earlier and earlier[-1].end == at and text[at - 1 : at + 1] == "][":
        return earlier[-1].name  # the second index of G[4][10]
    backwards = re.match(r"[\w^]*", text[max(0, at - 30) : at][::-1])
    name = backwards[0][::-1] if backwards else ""
    return "" if _VECTOR.fullmatch(name + text[at]) else name


def _innermost_groups(text: str) -> list[_Group]:
    stack: list[_Group] = []
    found: list[_Group] = []
    for count, match in enumerate(_BRACKET.finditer(text)):
        at = match.start()
        if count > 8 * MAX_ROWS:
            check_size(line_at(text, at), rows=count)
        if match[0] in _CLOSER:
            if len(stack) >= MAX_NESTING:
                raise InputError(
                    f"line {line_at(text, at)}: brackets are nested deeper than the limit of {MAX_NESTING}"
                )
            if stack:
                stack[-1].innermost = False
            stack.append(_Group(at, stack[-1] if stack else None, _name(text, at, found)))
        elif stack and _CLOSER[text[stack[-1].start]] == match[0]:
            group = stack.pop()
            group.end = at + 1
            if group.innermost:
                found.append(group)
    return found


def _inside(text: str, group: _Group) -> str:
    return text[group.start + 1 : group.end - 1]


def _around(text: str, group: _Group) -> tuple[str, str]:
    """The nearest text on the same line, before and after."""
    before, after = text[max(0, group.start - 80) : group.start], text[group.end : group.end + 80]
    return before.rpartition("\n")[2], after.partition("\n")[0]


def _holds_entries(text: str, group: _Group) -> bool:
    inside = text[group.start + 1 : min(group.end - 1, group.start + 400)]
    if not group.name and _PLAIN_ROW.fullmatch(inside):
        return True
    cells = tokens(inside)
    numbers = [cell for cell in cells if re.fullmatch(NUMBER, cell)]
    quoted = group.name.lower() == "matrix" and _QUOTED_ROWS.fullmatch(_inside(text, group))
    if (group.name and not quoted) or "=" in inside or not numbers or 2 * len(numbers) < len(cells):
        return False
    before, after = _around(text, group)
    if group.parent and group.parent.name.lower().endswith("reshape") and len(cells) <= 2:
        return False
    if len(cells) > 4 or quoted or (group.parent and "^" not in inside):
        return True
    # A short bracket among words is a remark, as in "the [10, 4, 5] code".
    among_words = re.search(r"[^\W\d]\w*+ +$", before) or re.match(r"\)? *+[^\W\d]", after)
    return not (
        group.parent or among_words or (re.search(r"[^\W\d]: *$", before) and set("".join(cells)) - set("-0123"))
    )


def _row_groups(text: str) -> list[_Group]:
    """The brackets that hold numbers, and their siblings, which are then damaged rows."""
    groups = _innermost_groups(text)
    rows = {id(group) for group in groups if _holds_entries(text, group)}
    kinds = {(id(group.parent), text[group.start]) for group in groups if id(group) in rows}

    def sibling(group: _Group) -> bool:
        if group.name or (id(group.parent), text[group.start]) not in kinds:
            return False
        if group.parent:
            return not group.parent.name
        return not "".join(_around(text, group)).strip(" \t,;") and not re.fullmatch(
            r"[-+\s]*|[\w ]*[A-Za-z]{4}[\w ]*", _inside(text, group)
        )

    return [group for group in groups if id(group) in rows or sibling(group)]


def _check_one_list(text: str, groups: list[_Group]) -> _Group:
    """Refuse two matrices, and expressions. Returns the outermost plain bracket around the rows."""
    lead = re.sub(r"[\W\d]", "", text[max(0, groups[0].start - 200) : groups[0].start])
    label = ""
    for one, other in pairwise(groups):
        gap = re.sub(r"\[[-+ ]*+\]|\.{3,4}:?|[\s,;>]", "", text[one.end : other.start])
        label = re.sub(r"[\W\d]", "", gap)
        plain = not gap and one.parent is other.parent
        # Rows may each have the same wrapper or label: vector([...]), V![...], g2 := [...].
        wrapped = label and lead.endswith(label) and len(gap) < 40 and not re.search(r"[\[\]{}*+-]|\d\d\d", gap)
        if not plain and not wrapped:
            raise InputError(
                f"line {line_at(text, other.start)}: {shown(text[one.end : other.start])} stands between the rows; "
                "a file holds one matrix, with each row in its own brackets"
            )
    for outer in groups[0].ancestors():
        if outer.end < 0:
            raise InputError(f"line {line_at(text, outer.start)}: this bracket is never closed; is the file cut short?")
        if not _KEEPS_ROWS.fullmatch(outer.name):
            raise InputError(
                f"line {line_at(text, outer.start)}: {shown(outer.name)} is not evaluated; give the matrix itself"
            )
        if not outer.name and text[outer.start] != "(":
            head, tail = text[outer.start + 1 : groups[0].start], text[groups[-1].end : outer.end]
            wrapper = label and re.sub(r"[\W\d]", "", head) == label and not re.search(r"[\]}]", head)
            if tail.strip(_PUNCTUATION + ")]}") or (head.strip(_PUNCTUATION + "([{") and not wrapper):
                raise InputError(f"line {line_at(text, outer.start)}: this list holds something that is not a row")
    whole = groups[0]
    while whole.parent and not whole.parent.name and text[whole.parent.start] != "(":
        whole = whole.parent
    before, after = text[max(0, whole.start - 40) : whole.start], text[groups[-1].end : groups[-1].end + 200]
    if re.search(r"(?:(?<![\w(])\d++\s*+\*|[\w)\]]\s*+[+@])[\s\w.]*+\(?[^\[\]=]*$", before) or _OPERATION.match(after):
        raise InputError(
            f"line {line_at(text, whole.start)}: the matrix is part of an expression, which is not evaluated"
        )
    return whole


def _flat_rows(inside: str, line: int, shape: Shape) -> list[bytes]:
    """The rows of a flat list whose shape is stated."""
    if min(shape.rows, shape.length) > 0 and (commas := inside.count(",")) > 2 * shape.rows * shape.length:
        raise InputError(f"line {line}: the list has {commas} commas, too many for {shape.rows} by {shape.length}")
    entries = Entries()
    values = b"".join(entries.row(tokens(part.text, len(part.text)), part.number) for part in lines(inside, line))
    length = shape.length if shape.length >= 0 else len(values) // max(shape.rows, 1)
    count = len(values) // max(length, 1)
    check_size(line, count, length)
    if not length or len(values) % length or shape.rows not in (-1, count):
        wanted = " by ".join(str(size) if size >= 0 else "any number" for size in (shape.rows, shape.length))
        raise InputError(f"line {line}: the list has {len(values)} entries, which do not make a matrix of {wanted}")
    return [values[i::count] if shape.by_column else values[i * length : (i + 1) * length] for i in range(count)]


def _one_bracket(inside: str, line: int, flat: bool, shape: Shape) -> list[bytes]:
    """The rows in a single bracket: a flat list with its shape, quoted rows, or MATLAB rows."""
    inside = re.sub(r"\.\.\.[ \t]*\n", " ", inside)
    if _QUOTED_ROWS.fullmatch(inside):
        inside = re.sub(r"""["']\s*+,?""", lambda quote: ";" + blanked(quote[0]), inside)
    elif ";" not in inside:
        if shape.doubt:
            raise InputError(
                f"line {line}: the shape of this flat list is unclear from {shown(shape.doubt)}; "
                "give its rows and columns as numbers before it, or put each row in its own brackets"
            )
        if flat and shape.stated:
            return _flat_rows(inside, line, shape)
    if ";" not in inside and (not flat or re.search(r",[ \t]*+\n", inside)):
        row = read_rows([Row(line, inside)])
        sizes = [len(tokens(part.text)) for part in lines(inside)]
        if flat and len(sizes) > 1 and set(sizes) == {sizes[0]} != {1}:
            raise InputError(
                f"line {line}: this list could be {len(sizes)} rows or one; put each row in its own brackets"
            )
        return row
    rows = [
        Row(part.number, row)
        for part in lines(inside, line)
        for row in part.text.split(";", MAX_ROWS + 1)
        if row.strip()
    ]
    check_size(line, len(rows))
    return read_rows(rows)


def read_brackets(text: str) -> list[bytes] | None:
    """The rows, or None if no bracket holds any."""
    if not any(bracket in text for bracket in _CLOSER):
        return None
    text = text.replace("\\\n", "\n").replace("\\[", " [")
    if "|" in text:
        text = _UNIVERSE.sub(lambda found: "[" + blanked(found[0]), text)  # Magma's [Z4 | 1, 0]
    if re.search(r"! ?-?\d", text):
        text = re.sub(r"\b\w{1,20}+ ?! ?(?=-?\d)", "", text)  # Magma's Z4!1
    groups = _row_groups(text)
    if not groups:
        return None
    whole = _check_one_list(text, groups)
    flat = len(groups) == 1 and whole is groups[0]
    shape = declared_shape(text, whole.start, max(whole.end, groups[-1].end), flat)
    check_size(line_at(text, whole.start), shape.rows, shape.length)
    found, line, position = [], 1, 0
    for group in groups:
        line += text.count("\n", position, group.start)
        found.append(Row(line, _inside(text, group)))
        check_size(line, len(found))
        position = group.start
    rows = _one_bracket(found[0].text, found[0].number, flat, shape) if len(groups) == 1 else read_rows(found)

    size = len(rows), len(rows[0])
    stated = _LENGTH.search(text, 0, whole.start)
    count, length = shape.rows, int(stated[1] or stated[2]) if stated else shape.length
    if count not in (-1, size[0]) or length not in (-1, size[1]):
        said = f"{length} columns" if count in (-1, size[0]) else f"{count} rows"
        raise InputError(
            f"line {line_at(text, whole.start)}: {said} are declared, but the matrix is {size[0]} by {size[1]}"
        )
    rest: list[str] = []
    position = 0
    for start, end in sorted([(g.start, g.end) for g in groups] + shape.spans):
        rest += text[position:start], blanked(text[start:end])
        position = end
    for number, left in lines("".join(rest) + text[position:]):
        cells = tokens(left[: 8 * MAX_LENGTH])
        if (
            cells
            and all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells)
            and len(cells) < 4
            and number < found[0].number
        ):
            check_size_line(number, list(map(int, cells)), *size)
        elif resembles_row(left, size[1]):
            raise InputError(f"line {number}: {shown(left)} looks like a row, but is not in brackets like the others")
    return rows
