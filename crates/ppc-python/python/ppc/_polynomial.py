"""Polynomials with exact coefficients: just enough to fold a model, and to write its formula."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from ._errors import Error

#: The number of a column for each factor, in order. The constant term has none.
Monomial = tuple[int, ...]
Polynomial = dict[Monomial, Fraction]

ONE: Polynomial = {(): Fraction(1)}

#: What a formula may expand to.
_MAX_TERMS = 250_000

#: Exact fractions of many scalers together would pass the limit on a formula's coefficients. With
#: these digits, what is lost is far below the error of the floats that a model computes with.
_WRITTEN = Context(prec=24)

#: How far below the largest weight that of an unused column lies, in digits.
_TRACE_DIGITS = 60


def column(number: int) -> Polynomial:
    return {(number,): Fraction(1)}


def combine(terms: Iterable[tuple[Fraction, Polynomial]]) -> Polynomial:
    """The sum of some polynomials, each times its weight."""
    total: Polynomial = defaultdict(Fraction)
    for weight, polynomial in terms:
        for monomial, coefficient in polynomial.items():
            total[monomial] += weight * coefficient
    return dict(total)


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > _MAX_TERMS:
        raise Error(f"the model expands past the limit of {_MAX_TERMS} terms", "lower its degree")
    product: Polynomial = defaultdict(Fraction)
    for first, a in left.items():
        for second, b in right.items():
            product[tuple(sorted(first + second))] += a * b
    return dict(product)


def magnitude(polynomial: Polynomial) -> int:
    """The exponent of ten of its largest coefficient, or 0 if it has none."""
    return max((_decimal(value).adjusted() for value in polynomial.values() if value), default=0)


def formula(polynomial: Polynomial, names: Sequence[str]) -> str:
    """Its text, in which every one of the columns occurs.

    A row is empty where a column that the formula uses is empty, and a model needs all of its
    columns. So a column whose weights are all zero gets one that is too small to show.
    """
    terms = {monomial: _decimal(value) for monomial, value in polynomial.items() if value}
    used = {number for monomial in terms for number in monomial}
    trace = Decimal(f"1e{magnitude(polynomial) - _TRACE_DIGITS}")
    terms.update({(number,): trace for number in range(len(names)) if number not in used})

    quoted = ['"' + name.replace('"', '""') + '"' for name in names]
    return " ".join(
        "*".join([f"{value:+f}", *(quoted[number] for number in monomial)])
        for monomial, value in terms.items()
    )


def _decimal(value: Fraction) -> Decimal:
    return _WRITTEN.divide(value.numerator, value.denominator)
