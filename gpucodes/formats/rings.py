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


def _shortened(match: re.Match[str]) -> str:
    return match[0][:60] + blanked(match[0][60:-60]) + match[0][-60:]


def _check_declarations(text: str) -> None:
    if field := _FIELD.search(text):
        raise _refuse(text, field)
    for match in _CALL.finditer(text):
        # A last argument is a modulus only in mod(G, m).
        if _modulus(match) not in ("4", "2^2") and (match[4] is None or re.search(r"\b[Mm]od[(\[]", text)):
            raise _refuse(text, match)
    if not text.isascii():
        text = re.sub("(?<=[Z\u2124])(?=[\u2080-\u2089])", "_", text).translate(_SUBSCRIPTS)
    for match in _PROSE.finditer(text):
        # A title may name other rings beside Z4: "the Z4 lift of a code over F2".
        start, stop = max(0, match.start() - 200), match.end() + 200
        line = text[start : match.start()].rpartition("\n")[2] + text[match.start() : stop].partition("\n")[0]
        if _modulus(match) != "4" and not re.search(rf"{_Z}_?\{{?4(?!\d)", line):
            raise _refuse(text, match)


def over_z4(text: str) -> str:
    """Check the declarations, and write residue classes such as GAP's ZmodnZObj(1, 4) as plain entries."""

    def entry(match: re.Match[str]) -> str:
        if match[2] != "4":
            raise _refuse(text, match)
        return match[1] + blanked(match[0])

    entries = _RESIDUE.sub(entry, text) if "Obj" in text or "Mod" in text else text
    # Declarations have letters, so the long stretches of entries need not be searched.
    _check_declarations(re.sub("[^A-Za-z%\u2124]{200,}+", _shortened, entries))
    return entries
