"""Pieces of Python source, and what is known about their values."""

import re
from dataclasses import dataclass, replace
from enum import IntEnum

from r_compat.runtime.core.numerals import parse_number
from r_compat.runtime.core.values import TRUTH
from r_compat.translate.syntax import Node

MARK = re.compile("\0(\\d+)\1")  # stands before code, and numbers the place in the R script that it came from
Lines = list[str]


class Binding(IntEnum):
    """Python's precedence."""

    LAMBDA, CHOICE, OR, AND, NOT, COMPARE, BIT_OR, BIT_AND, SUM, PRODUCT, SIGN, POWER, ATOM = range(13)


class Use(IntEnum):
    """How a value will be used. The stricter the use, the fewer plain Python values mean what R's would."""

    PASSED, EQUATED, TESTED, COMPUTED = range(4)


@dataclass(frozen=True)
class Code:
    """`plain` is None for a runtime value. For a plain Python one, it is the strictest use that is still safe."""

    text: str
    binding: Binding = Binding.ATOM
    plain: Use | None = None
    literal: str | None = None  # the R type of a constant, or of arithmetic on constants

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def fit_for(self, use: Use) -> "Code":
        return self if self.plain is None or use <= self.plain else Code(f"r.value({self.text})")

    def marked(self, mark: str) -> "Code":
        return replace(self, text=mark + self.text)


@dataclass(frozen=True, eq=False)
class Ready(Node):
    """Python that is already written, standing in a syntax tree."""

    code: Code


def string(text: str) -> Code:
    """`repr` is what keeps a user's text from ever becoming code."""
    compares_as_text = parse_number(text) is None and text not in TRUTH
    return Code(repr(text), plain=Use.EQUATED if compares_as_text else Use.PASSED, literal="character")


def number(value: float) -> Code:
    if value == float("inf"):
        return Code("r.Inf")
    return Code(
        str(int(value)) if value % 1 == 0 and value < 2**31 else repr(value), plain=Use.COMPUTED, literal="double"
    )


def comment(text: str) -> str:
    body = "".join(c if c.isprintable() or c == "\t" else " " for c in text).rstrip()
    # The tools that read Python comments must not take these for orders.
    return re.sub(r"#(\s*)(?=(fmt|ruff|yapf|flake8|isort|type|mypy)\s*:|noqa)", r"#\1(R) ", body, flags=re.IGNORECASE)


def indented(lines: Lines) -> Lines:
    has_code = any(line and not line.startswith("#") for line in lines)
    return [f"    {line}" if line else "" for line in (lines if has_code else [*lines, "pass"])]
