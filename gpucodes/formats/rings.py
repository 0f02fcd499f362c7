"""Refusing a matrix that is declared over another ring."""

from __future__ import annotations

import re

from gpucodes.errors import InputError
from gpucodes.formats.text import blanked, line_at, shown

_Z = r"(?:Z|\u2124|\\mathbb ?\{?Z\}?|\\Z|\\mathbf\{Z\})"
_RESIDUE = re.compile(r"(?:ZmodnZObj|ZmodpZObj|Mod)[(\[]\s*+([-+]?\d++)\s*+,\s*+(\d++)\s*+[)\]]")
_FIELD = re.compile(
    r"\b(?:GF|FiniteField|GaloisField|GaloisRing|GR)\s?[(\[]\s*+[\w^, ]{1,12}[)\]]|\bZ\(\d+(?:\^\d+)?\)"
)
_CALL = re.compile(
    r"\b(?:Zmod|Zmod[np]Z|Integers|IntegerRing|IntegerModRing|ResidueClassRing|RingOfIntegers)\s?\(\s*+(\d[\d^]*+)\s*+\)"
    r"|\bModulus\s*+->\s*+(\d++)|[\])]\s?%\s?(\d++)|\]\s?,\s?(\d++)\s?[)\]]\s?;?$",
    re.MULTILINE,
)
_PROSE = re.compile(
    rf"(?i:\bmod(?:ul[ou]s?)?\b)[ :={{]{{0,3}}(\d++)|\\pmod\{{?(\d++)|(?<![A-Za-z]){_Z}(?:_|/)\{{?(\d++)"
    rf"|(?i:\b(?:over|ring)\b)[ :=$]{{1,4}}(?:(?i:the ring) \$?)?(?:{_Z}(\d++)|(?:GF|F|\\mathbb\{{F\}})_?\{{?()\d)"
)
_SUBSCRIPTS = str.maketrans("\u2080\u2081\u2082\u2083\u2084\u2085\u2086\u2087\u2088\u2089", "0123456789")


def _refuse(text: str, match: re.Match[str]) -> InputError:
    declared = shown(match[0].lstrip("])"))
    return InputError(f"line {line_at(text, match.start())}: {declared} declares another ring; only Z4 is read")


def _modulus(match: re.Match[str]) -> str:
    return next(group for group in match.groups() if group is not None)


def over_z4(text: str) -> str:
    """Check the declarations, and write residue classes such as GAP's ZmodnZObj(1, 4) as plain entries."""
    if not re.search(r"[A-Za-z%\u2124]", text):
        return text

    def entry(match: re.Match[str]) -> str:
        if match[2] != "4":
            raise _refuse(text, match)
        return match[1] + blanked(match[0])

    entries = _RESIDUE.sub(entry, text)
    if field := _FIELD.search(entries):
        raise _refuse(entries, field)
    for match in _CALL.finditer(entries):
        # A last argument is a modulus only in mod(G, m).
        if _modulus(match) not in ("4", "2^2") and (match[4] is None or re.search(r"\b[Mm]od[(\[]", entries)):
            raise _refuse(entries, match)
    # A title may name other rings beside Z4: "the Z4 lift of a code over F2".
    prose = (
        entries
        if entries.isascii()
        else re.sub("(?<=[Z\u2124])(?=[\u2080-\u2089])", "_", entries).translate(_SUBSCRIPTS)
    )
    for match in _PROSE.finditer(prose):
        if _modulus(match) != "4":
            start, stop = max(0, match.start() - 200), match.end() + 200
            line = prose[start : match.start()].rpartition("\n")[2] + prose[match.start() : stop].partition("\n")[0]
            if not re.search(rf"{_Z}_?\{{?4(?!\d)", line):
                raise _refuse(prose, match)
    return entries
