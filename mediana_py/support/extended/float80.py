"""The x87's extended number, in Python's whole numbers."""

import math
import operator
import struct
from collections.abc import Callable

BITS = 64
_LOWEST_PLACE, _OVERFLOW = -16445, 16384  # as powers of two


def _shortened(whole: int, places: int) -> int:
    """Drop binary places, rounding to the nearest and a tie to the even."""
    return (whole + (1 << (places - 1)) - 1 + ((whole >> places) & 1)) >> places


def _payload(value: float) -> int:
    return struct.unpack("<Q", struct.pack("<d", value))[0] & (2**51 - 1)


class Float80:
    """The number `whole` * 2**`power`. A zero, an infinity or a NaN has no `whole`, and is kept in `special`."""

    __slots__ = ("power", "special", "whole")

    def __init__(self, whole: int, power: int = 0, special: float = 0.0) -> None:
        if whole and (extra := max(whole.bit_length() - BITS, _LOWEST_PLACE - power)) > 0:
            sign, whole, power = 1.0 if whole > 0 else -1.0, _shortened(whole, extra), power + extra
            special = 0.0 if whole else sign * 0.0
        if whole and whole.bit_length() + power > _OVERFLOW:
            whole, power, special = 0, 0, math.inf if whole > 0 else -math.inf
        self.whole, self.power, self.special = whole, power, special

    @staticmethod
    def of(value: "Float80 | float") -> "Float80":
        if isinstance(value, Float80):
            return value
        if not value or not math.isfinite(value):
            return Float80(0, 0, float(value))
        fraction, power = math.frexp(value)
        return Float80(int(fraction * 2**53), power - 53)

    def __float__(self) -> float:
        if not self.whole:
            return self.special
        size = self.whole.bit_length() + self.power
        extra = max(size - 53, -1074) - self.power  # the smallest doubles have fewer than 53 bits
        whole, power = (_shortened(self.whole, extra), self.power + extra) if extra > 0 else (self.whole, self.power)
        sign = 1.0 if self.whole > 0 else -1.0
        return sign * (math.inf if whole.bit_length() + power > 1024 else math.ldexp(abs(whole), power))

    def _with_special(self, operation: Callable[[float, float], float], other: "Float80") -> "Float80":
        """Only the sign of an ordinary operand matters. Of two NaNs the larger payload stays, so R's NA does."""
        a, b = (math.copysign(1.0, one.whole) if one.whole else one.special for one in (self, other))
        undefined = [one for one in (a, b) if one != one]
        return Float80.of(max(undefined, key=_payload) if undefined else operation(a, b))

    def __neg__(self) -> "Float80":
        return Float80(-self.whole, self.power, 0.0 if self.whole else -self.special)

    def __add__(self, value: "Float80 | float") -> "Float80":
        other = Float80.of(value)
        if self.whole and other.whole:
            low = min(self.power, other.power)
            return Float80((self.whole << (self.power - low)) + (other.whole << (other.power - low)), low)
        if (self.whole or other.whole) and not (self.special or other.special):
            return self if self.whole else other
        return self._with_special(operator.add, other)

    def __sub__(self, value: "Float80 | float") -> "Float80":
        return self + -Float80.of(value)

    def __mul__(self, value: "Float80 | float") -> "Float80":
        other = Float80.of(value)
        if self.whole and other.whole:
            return Float80(self.whole * other.whole, self.power + other.power)
        return self._with_special(operator.mul, other)

    def __truediv__(self, value: "Float80 | float") -> "Float80":
        other = Float80.of(value)
        if not (self.whole and other.whole):
            return self._with_special(lambda a, b: a / b if b else a * math.copysign(math.inf, b), other)
        places = 2 * BITS + 2
        quotient, rest = divmod(self.whole << places, other.whole)
        return Float80(quotient | bool(rest), self.power - other.power - places)  # an inexact quotient is no tie

    def __floor__(self) -> "Float80":
        return Float80(self.whole >> -self.power) if self.whole and self.power < 0 else self
