"""Codes from polynomials over any ring: the options that name the ring, and the two constructions."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence

import numpy as np

from gpucodes.algebra.extension import with_u
from gpucodes.algebra.presented import Ring, has_full_rank
from gpucodes.codes.alphabet import ALPHABETS, Code
from gpucodes.codes.construct import PAPER_GRAY
from gpucodes.codes.over_ring import RingImage
from gpucodes.common.arrays import Indices
from gpucodes.common.errors import GpucodesWarning, InputError
from gpucodes.common.limits import MAX_LENGTH
from gpucodes.common.text import shown
from gpucodes.construct.polynomials import parse_square
from gpucodes.construct.presentations import automorphism_of, element_of, elements_of, parse_ring, polynomial_of

_PRESENTED = {"z4+iz4": "Z4[i]/(i^2+1)"}
_MOST_GRAY_ROWS = 64
_MOST_ENTRIES = 2**25
"""Of all the shifts of the generators, in coefficients."""


def _gray_matrix(text: object, ring: Ring) -> Indices:
    rows = [re.sub(r"\s", "", row) for row in re.split("[,;]", str(text).strip(" ,;"))]
    if not isinstance(text, str) or not all(re.fullmatch(f"[0-{ring.order - 1}]{{{ring.rank}}}", row) for row in rows):
        basis = ", ".join(map(ring.monomial_text, ring.basis))
        raise InputError(
            f"the Gray matrix is rows parted by commas, each with a digit from 0 to {ring.order - 1} for each "
            f"monomial of the basis ({basis}), not {shown(str(text))}"
        )
    if len(rows) > _MOST_GRAY_ROWS:
        raise InputError(f"the Gray matrix has {len(rows)} rows; the limit is {_MOST_GRAY_ROWS}")
    return np.array([list(map(int, row)) for row in rows])


def ring_image(
    ring: str = "z4",
    *,
    u_squared: str | int | None = None,
    gray: str | None = None,
    skew: str | None = None,
    interleave: bool = False,
) -> RingImage:
    """What the options say. A named ring of two coefficients has the paper's Gray map, and any other the identity."""
    if u_squared is not None:
        over = parse_ring(f"Z4[u]/(u^2 - ({with_u(parse_square(u_squared, ring))}))")
    elif ring in ALPHABETS:
        over = Ring(ALPHABETS[ring].order)
    else:
        over = parse_ring(_PRESENTED.get(ring, str(ring)))
    if gray is None and (u_squared is not None or ring in _PRESENTED):
        gray = PAPER_GRAY
    identity = np.eye(over.rank, dtype=np.int64)
    matrix = identity if gray is None else _gray_matrix(gray, over)
    if not has_full_rank(matrix.T):
        if skew is not None:
            raise InputError("skew shifts need a Gray map that is one to one")
        remark = "the Gray map is not one to one, so the image may have fewer words than the code over the ring"
        warnings.warn(remark, GpucodesWarning, stacklevel=3)
    return RingImage(
        ring=over,
        gray=matrix,
        automorphism=identity if skew is None else automorphism_of(over, skew),
        interleave=interleave,
    )


def unit_of(ring: Ring, lam: object) -> Indices:
    """The constant of a shift."""
    constant = element_of(ring, lam, "lambda")
    if not has_full_rank(ring.matrix(constant)):
        raise InputError(f"lambda must be a unit of the ring, and {ring.text(constant)} is none")
    return constant


def check_image_length(image: RingImage, length: int, most: int = MAX_LENGTH) -> None:
    if length * len(image.gray) > most:
        raise InputError(f"the image would have length {length * len(image.gray)}; the limit is {most}")


def code_in_blocks(
    image: RingImage,
    length: int,
    rows: Sequence[Sequence[object]],
    *,
    sizes: Sequence[int],
    lam: object,
    borders: Sequence[object] = (),
    coefficients: str | None,
) -> Code:
    """The span of the shifts of each row of polynomials. With one block in each row, that is an ideal."""
    ring = image.ring
    constant = unit_of(ring, lam)
    if borders and len(borders) != len(rows):
        raise InputError(
            f"give a border for each generator: there are {len(rows)} generators and {len(borders)} borders"
        )
    columns = [elements_of(ring, str(border), "border") for border in borders or [""] * len(rows)]
    if len({len(border) for border in columns}) > 1:
        raise InputError("the borders have different lengths")
    positions = sum(sizes) + len(columns[0])
    check_image_length(image, positions)
    if len(rows) * length * positions * ring.rank > _MOST_ENTRIES:
        raise InputError(f"the shifts of {len(rows)} generators are past the limit of {_MOST_ENTRIES:,} coefficients")
    generators = []
    for row in rows:
        polynomials = [polynomial_of(ring, text, image.automorphism, coefficients) for text in row]
        generators.append([image.reduced(each, size, constant) for each, size in zip(polynomials, sizes, strict=True)])
    blocks = [np.array(block) for block in zip(*generators, strict=True)]
    return image.shift_code(blocks, np.array(columns), length, constant)
