"""The rules for rings, numbers, polynomials and operators."""

from __future__ import annotations

from gpucodes.algebra.polynomial import Polynomial, power_of
from gpucodes.common.errors import InputError
from gpucodes.common.limits import MAX_DEGREE, MAX_ROWS
from gpucodes.formats.rows import Row
from gpucodes.formats.script.calls import Call, as_ring, follows, ring_of_order
from gpucodes.formats.script.values import (
    Built,
    Flat,
    Items,
    Matrix,
    Number,
    Poly,
    PolynomialRing,
    Ring,
    Space,
    Text,
    Unknown,
    Value,
    all_of,
    as_matrix,
    common_ring,
    flat_of,
    modulus_of,
)

_MOST_NUMBER = 10**9
_X = Polynomial.real([0, 1])


@follows("Integers IntegerRing RingOfIntegers ResidueClassRing IntegerModRing Zmod ZmodnZ ZmodpZ residue_ring")
def _residues(call: Call) -> Value | None:
    match call.arguments:
        case []:
            return Ring(None)
        case [Number(order)] | [Unknown(undefined="ZZ"), Number(order)]:
            return ring_of_order(order, field=False)
    return None


@follows("GF FiniteField GaloisField")
def _field(call: Call) -> Value | None:
    match call.arguments:
        case [Number(order)] | [Number(order), Text()]:
            return ring_of_order(order, field=True)
        case [Number(prime), Number(degree)] if 0 < degree < 30:
            return ring_of_order(prime**degree, field=True)
    return None


@follows("GF2")
def _over_gf2(call: Call) -> Value | None:
    match call.arguments:
        case [Items() | Matrix() as data]:
            return Matrix(as_matrix(data).rows, common_ring(Ring("gf2"), data))
    return None


@follows("One Zero Z ZmodnZObj ZmodpZObj")
def _element(call: Call) -> Value | None:
    match call.name, call.arguments:
        case "One" | "Zero", [ring] if known := as_ring(ring):
            return Number(int(call.name == "One"), known.ring)
        case "Z", [Number(order)]:
            return Number(1, ring_of_order(order, field=True).ring)
        case "ZmodnZObj" | "ZmodpZObj", [Number(value), Number(order)]:
            return Number(value, ring_of_order(order, field=False).ring)
    return None


@follows("RSpace RModule VectorSpace KSpace FreeModule RMatrixSpace KMatrixSpace MatrixSpace MatrixAlgebra MatrixRing")
def _space(call: Call) -> Value | None:
    match call.arguments:
        case [ring, Number(length)] if known := as_ring(ring):
            return Space(known.ring, length, length if "Matrix" in call.name else None)
        case [ring, Number(height), Number(length)] if "Matrix" in call.name and (known := as_ring(ring)):
            return Space(known.ring, length, height)
    return None


@follows("PolynomialRing PolynomialAlgebra Indeterminate X polygen")
def _polynomials(call: Call) -> Value | None:
    match call.arguments:
        case [ring] | [ring, Text()] if known := as_ring(ring):
            return PolynomialRing(known.ring) if call.name.startswith("Poly") else Poly(_X, known.ring)
    return None


@follows(".1 .0 .gen")
def _variable(call: Call) -> Value | None:
    match call.arguments:
        case [PolynomialRing(ring)]:
            return Poly(_X, ring)
    return None


def _as_polynomial(value: Value) -> Polynomial | None:
    if isinstance(value, Number):
        return Polynomial.real([value.value])
    return value.polynomial if isinstance(value, Poly) else None


@follows("! | Polynomial UnivariatePolynomial")
def coerce(call: Call) -> Value | None:
    """Magma's S!x and [S | x], and Sage's S(x)."""
    match call.arguments:
        case [Space(ring, length, height), data]:
            if isinstance(data, Flat):
                rows = data.shaped(height or 1, length)
            elif (rows := as_matrix(data).rows).shape != (height, length) and call.name != "|":
                return None
            if height is None and len(rows) == 1:
                return flat_of(rows[0].tolist(), call.line, ring)
            return Matrix(rows, common_ring(call.arguments[0], data))
        case [PolynomialRing(ring), Flat() as data]:
            return Poly(Polynomial.real(data.integers()), ring)
        case [PolynomialRing(ring), data] if (polynomial := _as_polynomial(data)) is not None:
            return Poly(polynomial, common_ring(call.arguments[0], data))
        case [target, data] if known := as_ring(target):
            ring = common_ring(known, data)
            match data, call.name:
                case Number(value), "!":
                    return Number(value, ring)
                case Flat(), "Polynomial" | "UnivariatePolynomial":
                    return Poly(Polynomial.real(data.integers()), ring)
                case Flat(row), _:
                    return Flat(row, ring)
                case Items(items), "|":
                    return Items(items, ring)
                case Items() | Matrix(), "!" if ring:
                    return Matrix(as_matrix(data).rows, ring)
        case [Unknown(), Items(items)] if call.name == "|" and all_of(Built, items):
            return Items(items)
    return None


def _in_range(value: int, ring: str | None) -> Number:
    if abs(value) > _MOST_NUMBER:
        raise InputError("the number is too large")
    return Number(value % modulus_of(ring) if ring else value, ring)


def _arithmetic(operator: str, a: Number, b: Number) -> Number | None:
    ring = common_ring(a, b)
    if operator in ("+", "-", "*"):
        return _in_range({"+": a.value + b.value, "-": a.value - b.value, "*": a.value * b.value}[operator], ring)
    if operator == "^" and 0 <= b.value <= 64:
        return _in_range(a.value**b.value, ring)
    if operator in ("div", "//", "mod", "%") and a.value >= 0 < b.value and not ring:
        return Number(a.value // b.value if operator in ("div", "//") else a.value % b.value)
    return None


def _product(f: Polynomial, g: Polynomial, call: Call) -> Polynomial:
    if f.degree + g.degree > MAX_DEGREE:
        raise InputError(f"the degree is past the limit of {MAX_DEGREE}")
    call.charge((f.degree + 2) * (g.degree + 2) // 8)
    return f * g


def _power(f: Polynomial, exponent: int, call: Call) -> Polynomial:
    if f == _X and exponent <= MAX_DEGREE:
        return Polynomial.real([0] * exponent + [1])
    return power_of(f, exponent, Polynomial.real([1]), lambda a, b: _product(a, b, call))


def _exact_quotient(f: Polynomial, g: Polynomial, modulus: int, call: Call) -> Polynomial:
    import flint  # slow to import

    dividend, divisor = (flint.nmod_poly(each.padded(1)[:, 0].tolist(), modulus) for each in (f, g))
    if divisor.leading_coefficient() != 1:
        raise InputError("only division by a monic polynomial is followed")
    call.charge(len(f.padded(1)) * (divisor.length() + 1000) // 8)
    quotient, remainder = divmod(dividend, divisor)
    if not remainder.is_zero():
        raise InputError("the division leaves a remainder")
    return Polynomial.real([int(each) for each in quotient.coeffs()])


def _polynomial_arithmetic(call: Call, f: Polynomial, g: Polynomial) -> Poly | None:
    ring, right = common_ring(*call.arguments), call.arguments[1]
    call.charge(f.degree + g.degree + 2)
    if call.name == "+":
        return Poly(f + g, ring)
    if call.name == "-":
        return Poly(f + Polynomial(-g.coefficients), ring)
    if call.name == "*":
        return Poly(_product(f, g, call), ring)
    if call.name == "^" and isinstance(right, Number) and right.value >= 0:
        return Poly(_power(f, right.value, call), ring)
    if call.name in ("div", "//", "/"):
        return Poly(_exact_quotient(f, g, modulus_of(ring), call), ring)
    return None


def _scaled(factor: Number, data: Value, call: Call) -> Value | None:
    """A list is scaled only in GAP's way, by an element of a ring: Python would repeat it."""
    ring = common_ring(factor, data)
    if isinstance(data, Flat) and factor.ring and factor.value == 1:
        return Flat(data.row, ring)
    if not (isinstance(data, Matrix) or factor.ring) or (ring == "gf2" and factor.value % 2 == 0):
        return None
    return Matrix(as_matrix(data).rows * (factor.value % modulus_of(ring)) & 3, ring)


@follows("mod Mod % %% .%")
def _reduced(call: Call) -> Value | None:
    match call.arguments:
        case [Unknown(undefined="Integers"), Number(order)]:
            return ring_of_order(order, field=False)
        case [Number(value), Number(order)] if call.name == "Mod":
            return Number(value, ring_of_order(order, field=False).ring)
        case [Number() as a, Number() as b]:
            return _arithmetic(call.name, a, b)
        case [Flat() | Items() | Matrix() as data, Number(order)]:
            ring = ring_of_order(order, field=False).ring
            if isinstance(data, Flat) and ring == "z4" and not data.ring:
                return Flat(data.row, ring, data.by_column)
            return Matrix(as_matrix(data).rows % order, ring) if data.ring in (None, ring) else None
    return None


@follows("+ - * ^ / // div cat ..")
def _operator(call: Call) -> Value | None:
    if len(call.arguments) != 2 or (call.name.isalpha() and not call.dialect.colon_equals):
        return None
    left, right = call.arguments
    f, g = _as_polynomial(left), _as_polynomial(right)
    match left, call.name, right:
        case Number(first), "..", Number(last) if 0 <= last - first < MAX_ROWS:
            return flat_of(list(range(first, last + 1)), call.line, None)
        case Number(), _, Number():
            return _arithmetic(call.name, left, right)
        case _ if f is not None and g is not None:
            return _polynomial_arithmetic(call, f, g)
        case (Number() as factor, "*", data) | (data, "*", Number() as factor):
            return _scaled(factor, data, call) if isinstance(data, Flat | Items | Matrix) else None
        case Ring(ring), "^", Number(length):
            return Space(ring, length)
        case Flat(), "cat", Flat():
            call.charge(len(left.row.text) + len(right.row.text))
            return Flat(Row(left.row.number, f"{left.row.text},{right.row.text}"), common_ring(left, right))
        case Items(first_items), "cat", Items(last_items):
            call.charge(64 * (len(first_items) + len(last_items)))
            return Items(first_items + last_items, common_ring(left, right))
    return None


@follows("unary- unary+")
def _signed(call: Call) -> Value | None:
    sign = -1 if call.name == "unary-" else 1
    match call.arguments:
        case [Number(value, ring)]:
            return _in_range(sign * value, ring)
        case [Poly(polynomial, ring)]:
            return Poly(Polynomial(sign * polynomial.coefficients), ring)
        case [Matrix() as matrix]:
            return _scaled(Number(sign), matrix, call)
    return None


@follows("unary# len Length .length Nrows NumberOfRows .nrows Ncols NumberOfColumns .ncols")
def _size(call: Call) -> Value | None:
    counts_items = call.name in ("unary#", "len", "Length")
    match call.arguments:
        case [Built(code)] if call.name in ("Length", ".length"):
            return Number(code.n)
        case [Items(items)] if counts_items:
            return Number(len(items))
        case [Matrix(rows)] if call.name != ".length" and call.name != "unary#":
            return Number(rows.shape["col" in call.name.lower()])
    return None
