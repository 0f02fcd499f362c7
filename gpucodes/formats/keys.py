"""What the keys of an object, or the columns of a table, say about its code.

Each key that could change the code is either followed or refused. The others are ignored.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gpucodes.codes.alphabet import Code
from gpucodes.codes.cell import described, parameters
from gpucodes.common.errors import InputError
from gpucodes.common.text import shown
from gpucodes.formats.sheets import whole
from gpucodes.formats.stated import fits

_RING_NAMES = {"z4iz4": "z4+iz4", "z4uz4": "z4+uz4"}
_RING_NAMES |= dict.fromkeys(("z4", "z4z", "zz4", "zmod4", "integers4", "integerring4", "integersmod4", "4"), "z4")
_RING_NAMES |= dict.fromkeys(("gf2", "f2", "z2", "z2z", "zmod2", "binary", "finitefield2", "01", "2"), "gf2")
_RING_NAMES |= {"0123": "4", "mathbbz4": "z4", "mathbbf2": "gf2", "mod4": "z4", "mod2": "gf2"}
_NAMES_A_RING = {"ring", "basering", "modulus", "mod", "over"}
_NAMES_A_FIELD = re.compile(r"q|p|gf|(?:base|finite)?field(?:size|order)?|alphabet(?:size)?|char(?:acteristic)?|base")
_STATED = {
    "n": re.compile(r"n|(?:code|word)length|n(?:um)?col(?:umn)?s"),
    "k": re.compile(r"k|dim(?:ension)?"),
    "k1": re.compile(r"k1"),
    "k2": re.compile(r"k2"),
    "d": re.compile(r"d(?:min|l|lee)?|(?:min(?:imum)?)?(?:lee)?(?:dist|distance)|min(?:imum)?(?:lee)?weight"),
}
_CHANGES_THE_CODE = re.compile(
    r"""(?x) (?:take|use|is|apply|add)? (?:
        dual | transposed? | punctur\w* | shorten\w* | extend(?:ed)?(?:by)? | extension | augment\w* | expurgat\w*
      | identity\w* | (?:overall)?parity(?:bit|column) | (?:delete|remove|drop)d?(?:columns|cols|positions|rows)
      | operations? | transforms? | steps | circulants? | column(?:major|wise) | bycolumns? | hex(?:adecimal)? | packed
    )"""
)
_CITES = {"source", "url", "doi", "reference", "file", "matchedby"}
_NO = {"", "false", "no", "none", "null", "0", "-", "[]", "n/a"}
_LONGEST_TEXT = 300


def normal_key(key: object) -> str:
    """A key in lower case, without its spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(key).lower().replace("\u2081", "1").replace("\u2082", "2"))


def ring_named(name: object) -> str:
    """The ring of a name such as Z4 or GF(2)."""
    ring = _RING_NAMES.get(normal_key(whole(str(name)) or name))
    if ring is None:
        raise InputError(f"{shown(str(name))} is another ring; choose from z4, gf2 and z4+iz4")
    return "z4" if ring == "4" else ring


@dataclass
class Keys:
    """What some keys say."""

    ring: str | None = None
    stated: dict[str, int] = field(default_factory=dict)
    """Some of n, k, k1, k2 and d."""
    words: str = ""
    """The texts under all other keys, on one line each."""

    def check(self, code: Code, source: str) -> int | None:
        """Refuse a code of another length or size. `source` is what gave it. Returns the stated distance."""
        for key, value in self.stated.items():
            if key != "d" and not fits(code, key, value):
                own = parameters(code)
                given = f"{key} = {own[key]}" if key in own else described(code)
                raise InputError(f"the {source} gives {given}, not the {key} = {value} that the file states")
        return self.stated.get("d")


def _ring_under(key: str, value: object, wished: str | None) -> str | None:
    """The ring that a key names. None for a field of order 4, if the user has said that it is Z4."""
    try:
        ring = ring_named(value)
    except InputError:
        raise InputError(f"{key} is {shown(str(value))}, another ring; only Z4 and GF(2) are read") from None
    only_the_order = normal_key(key) not in _NAMES_A_RING and not re.search("(?i)z|mod|int", str(value))
    if ring == "z4" and only_the_order and wished != "z4":
        raise InputError(f"{key} is {shown(str(value))}, which may mean GF(4), another ring; for Z4, say --ring z4")
    return ring


def read_keys(values: Mapping[str, Any], wished_ring: str | None) -> Keys:
    """What the keys beside a matrix or a recipe say. `wished_ring` is the user's."""
    keys = Keys()
    own_ring = next((value for key, value in values.items() if normal_key(key) == "ring" and value), None)
    if own_ring is not None:
        keys.ring = ring_named(own_ring)
    for key, value in values.items():
        name = normal_key(key)
        if value is None or value == "" or name == "ring":
            continue
        if _CHANGES_THE_CODE.fullmatch(name) and str(value).lower() not in _NO:
            raise InputError(f"{shown(key)} could change the code, and is not followed; give the code as it is meant")
        if name in ("binary", "isbinary") and str(value).lower() in ("true", "yes", "1"):
            name, value = "field", 2
        if name in _NAMES_A_RING or _NAMES_A_FIELD.fullmatch(name):
            # Beside the key "ring", p may be a prime length, and a base that of the digits.
            if own_ring is not None and name not in ("q", "field", "alphabet", "modulus"):
                continue
            ring = _ring_under(key, value, keys.ring or wished_ring)
            if keys.ring not in (None, ring):
                raise InputError(f"{key} is {shown(str(value))}, but another key names the ring {keys.ring}")
            keys.ring = ring
        elif kind := next((kind for kind, pattern in _STATED.items() if pattern.fullmatch(name)), None):
            if (number := whole(str(value))) is not None:
                keys.stated.setdefault(kind, number)
        elif name not in _CITES and isinstance(value, str) and re.search(r"[^\W\d]|\[", value):
            keys.words += f"{' '.join(value[:_LONGEST_TEXT].split())}\n"
    if values.get("metric", "lee") != "lee" and keys.ring != "gf2":
        keys.stated.pop("d", None)
    return keys
