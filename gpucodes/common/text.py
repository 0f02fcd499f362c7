"""Text as people type it, and as messages quote it."""

from __future__ import annotations

_PLAIN = {
    **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-"),
    **dict.fromkeys([*"\xa0\u202f\u205f\u3000", *map(chr, range(0x2000, 0x200B))], " "),
    **dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\xad", ""),
    **dict.fromkeys("\x85\u2028\u2029", "\n"),
    **dict.fromkeys("\u2018\u2019\u201c\u201d\u201e", '"'),
    **{chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys(["\u2502", *map(chr, range(0x239B, 0x23A7))], "|"),  # the pieces of tall brackets too
}


def plain(text: str) -> str:
    """Text with Unix line ends, and ASCII for typographic spaces, minus signs and quotes."""
    text = text.rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for fancy, simple in () if text.isascii() else _PLAIN.items():
        text = text.replace(fancy, simple)
    return text


def printable(text: str) -> str:
    """The text with escapes, such as ``\\r``, for the characters that a terminal or a spreadsheet would act on."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def shown(text: str) -> str:
    """A piece of input, short and quoted, for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
