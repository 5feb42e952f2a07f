"""Numbers as papers print them, and whether a computed value gives those digits."""

import cmath
import numbers
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from .errors import ModelError

Match = Literal["rounding", "truncation"]

_DIGITS = r"(?:[0-9][0-9,]*\.?[0-9]*|\.[0-9]+)"
_POWER = r"(?:[eE]|[×x*·]10(?:\^|\*\*))[({]?([-+]?[0-9]{1,3})[)}]?"
_PART = re.compile(rf"([-+±]?)([ij]?)({_DIGITS})(?:{_POWER})?([ij]?)")
_RAISED = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
# A double is trusted to this many digits, so 0.29999999999999993 is not a truncated 0.2.
_TRUSTED_DIGITS = 14


class Printed:
    """A real or complex number that keeps its printed precision: 0.2000 is not 0.2."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise ModelError(
                f"Give the printed number as text, such as '{text}', so that no digit is lost."
            )
        self.text = text.strip()
        self.real: Decimal | None = None
        self.imag: Decimal | None = None
        self._either_sign = False
        rest = _plain(self.text)
        while rest or (self.real is None and self.imag is None):
            rest = self._take_part(rest)

    def _take_part(self, rest: str) -> str:
        found = _PART.match(rest) if len(rest) < 200 and self.imag is None else None
        sign, before, digits, power, after = found.groups() if found else ("",) * 5
        imaginary, second = bool(before or after), self.real is not None
        misplaced = (second and not (imaginary and sign)) or (sign == "±" and not imaginary)
        if not found or misplaced or (before and after):
            raise ModelError(
                f"{self.text!r:.80} is not a printed number. Examples: '0.2000', '.9919', "
                "'10,000', '2 × 10^-8', '-0.5568 + 0.2443i'."
            )
        if "," in digits and not _THOUSANDS.fullmatch(digits):
            raise ModelError(
                f"{self.text!r} is ambiguous: its comma does not separate thousands. "
                "Write a decimal point, or give two numbers apart."
            )
        part = Decimal(f"{sign.strip('±')}{digits.replace(',', '')}e{power or 0}")
        if imaginary:
            self.imag, self._either_sign = part, sign == "±"
        else:
            self.real = part
        return rest[found.end() :]

    @property
    def value(self) -> complex:
        """The number itself: a float, unless an imaginary part is printed."""
        real = float(self.real or 0)
        return real if self.imag is None else complex(real, float(self.imag))

    @property
    def digits(self) -> int:
        """How many significant digits are printed, in the longer part."""
        return max(len(p.as_tuple().digits) for p in (self.real, self.imag) if p is not None)

    def match(self, value: Any) -> Match | None:
        """How `value` gives the printed digits, or None if it does not."""
        number = finite_number(value)
        imag = abs(number.imag) if self._either_sign else number.imag
        # A part that is not printed is a zero with the precision of the other part.
        zero = 0 * next(part for part in (self.real, self.imag) if part is not None)
        matches = {
            _match_part(zero if self.real is None else self.real, number.real),
            _match_part(zero if self.imag is None else self.imag, imag),
        }
        return None if None in matches else "truncation" if "truncation" in matches else "rounding"


def finite_number(value: Any) -> complex:
    """`value` as a finite complex number, or an error."""
    try:
        is_number = isinstance(value, numbers.Number) or getattr(value, "is_number", False)
        is_number = is_number or getattr(value, "shape", None) == ()
        if is_number and not isinstance(value, bool) and cmath.isfinite(number := complex(value)):
            return number
    except (TypeError, OverflowError):
        pass
    hint = " model.evaluate gives its value." if getattr(value, "free_symbols", None) else ""
    raise ModelError(f"Expected one finite number, got {value!r:.80}.{hint}")


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", _RAISED.sub(lambda raised: "^" + raised[0], text))
    text = re.sub(r"(?<=[0-9]) (?=[0-9]{3}(?![0-9]))", "", re.sub("[−–—‐]", "-", text))
    return re.sub(r"(?<![0-9.,\s])\s+|\s+(?![0-9.\s])", "", text)


def _match_part(printed: Decimal, value: float) -> Match | None:
    _, digits, exponent = printed.as_tuple()
    computed = Fraction(f"{value:.{max(_TRUSTED_DIGITS, len(digits) + 2) - 1}e}")
    unit, shown = Fraction(10) ** int(exponent), Fraction(printed)
    if abs(computed - shown) <= unit / 2:
        return "rounding"
    return "truncation" if int(computed / unit) * unit == shown else None
