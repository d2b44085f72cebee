"""Joining, cutting and searching text."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from r_compat.runtime.core.calling import bare, builtin
from r_compat.runtime.core.coercion import choice, converted, count, given, recycled, text, texts, whole, words
from r_compat.runtime.core.indexing import take
from r_compat.runtime.core.values import (
    FALSE,
    NA_REAL,
    NULL,
    SHAPE,
    RError,
    Value,
    Vector,
    as_list,
    character,
    integer,
    logical,
    unsupported,
    vector,
)

_CLASSES = {
    "alpha": r"A-Za-z\u00c0-\u024f\u0370-\u03ff",
    "digit": "0-9",
    "alnum": r"0-9A-Za-z\u00c0-\u024f\u0370-\u03ff",
    "upper": r"A-Z\u00c0-\u00de",
    "lower": r"a-z\u00df-\u00ff",
    "space": r"\s",
    "blank": r" \t",
    "punct": r"!-/:-@\[-`{-~",
}


@builtin("paste", refuses=("recycle0",))
def paste(*dots: Value, sep: Value = " ", collapse: Value = NULL) -> Vector:
    columns = [words(one) for one in bare(dots)]
    rows = range(max(map(len, columns), default=0))
    found = [text(sep).join(column[k % len(column)] if column else "" for column in columns) for k in rows]
    return character(text(collapse).join(found) if given(collapse) else found)


builtin("paste0", refuses=("recycle0",))(lambda *dots, collapse=NULL: paste(*dots, sep="", collapse=collapse))
builtin("toString")(lambda x, *, collapse=", ": paste(x, collapse=collapse))
builtin("file.path")(lambda *dots, fsep="/": paste(*dots, sep=fsep) if all(map(len, bare(dots))) else character([]))
builtin("noquote")(lambda obj: obj.having({"class": ["noquote"]}))


def _mapped(x: Value, change: Callable[..., str], *others: Value) -> Vector:
    columns = [recycled(np.array([whole(one) for one in converted(other, "double")]), len(x)) for other in others]
    return character(
        (None if word is None else change(word, *rest) for word, *rest in zip(texts(x), *columns)),
        x.only(*SHAPE) if x.kind == "character" else {},
    )


builtin("toupper")(lambda x: _mapped(x, lambda word: "".join(c if len(c.upper()) > 1 else c.upper() for c in word)))
builtin("tolower")(lambda x: _mapped(x, str.lower))


@builtin("chartr")
def chartr(old: Value, new: Value, x: Value) -> Vector:
    if "-" in text(old)[1:-1]:
        unsupported("a range in chartr()")
    return _mapped(x, lambda word: word.translate(dict(zip(map(ord, text(old)), text(new)))))


substr = builtin("substr")(
    lambda x, start, stop: _mapped(x, lambda word, a, b: word[max(0, a - 1) : max(0, b)], start, stop)
)


def _stretched(x: Vector, *others: Vector) -> Vector:
    length = max(map(len, (x, *others)))
    return x if len(x) in (0, length) else character(recycled(character(texts(x)).values, length))


builtin("substring")(lambda text, first, last=1_000_000: substr(_stretched(text, first, last), first, last))
builtin("strrep")(lambda x, times: _mapped(_stretched(x, times), lambda word, n: word * count(n), times))


@builtin("trimws")
def trimws(x: Value, which: Value = NULL) -> Vector:
    strip: Any = {"both": str.strip, "left": str.lstrip, "right": str.rstrip}[choice(which, "both", "left", "right")]
    return _mapped(x, lambda word: strip(word, " \t\r\n"))


@builtin("nchar")
def nchar(x: Value) -> Vector:
    if x.levels is not None:
        raise RError("'nchar()' requires a character vector")
    return integer([NA_REAL if word is None else len(word) for word in texts(x)], x.only(*SHAPE))


def _affix(name: str, has: Any) -> Callable[[Vector, Vector], Vector]:
    def test(x: Vector, affix: Vector) -> Vector:
        if x.kind != "character" or affix.kind != "character":
            raise RError(f"{name}() needs text")
        pairs = zip(_stretched(x, affix).values, _stretched(affix, x).values)
        return logical([NA_REAL if None in pair else has(*pair) for pair in pairs])

    return test


builtin("nzchar")(lambda x: logical([word != "" for word in texts(x)]))
builtin("startsWith")(lambda x, prefix: _affix("startsWith", str.startswith)(x, prefix))
builtin("endsWith")(lambda x, suffix: _affix("endsWith", str.endswith)(x, suffix))


def _pattern(pattern: Value, fixed: Value, ignore_case: Value = FALSE, perl: Value = FALSE) -> re.Pattern[str]:
    source = text(pattern)
    if fixed:
        return re.compile(re.escape(source))
    source = re.sub(
        r"\[:(\w+):\]", lambda found: _CLASSES.get(found[1]) or unsupported(f"the class {found[0]}"), source
    )
    # R's default engine takes the longest alternative, and Python's the first.
    choices = [one for one in re.split(r"[|()]", source) if one] if "|" in source and not perl else []
    if any(a != b and b.startswith(a) for k, a in enumerate(choices) for b in choices[k:]) or re.search(
        r"\\[<>]", source
    ):
        unsupported(f"the regular expression {text(pattern)!r}")
    try:
        return re.compile(source, (re.IGNORECASE if ignore_case else 0) | (0 if perl else re.DOTALL))
    except re.error:
        unsupported(f"the regular expression {text(pattern)!r}")


def _substitution(name: str, most: int) -> None:
    def substitute(
        pattern: Value,
        replacement: Value,
        x: Value,
        ignore_case: Value = FALSE,
        perl: Value = FALSE,
        fixed: Value = FALSE,
    ) -> Vector:
        expression, template = _pattern(pattern, fixed, ignore_case, perl), text(replacement)
        if (perl and re.search(r"\\[ULE]", template)) or (
            not most and expression.fullmatch("") and not set("^$") & set(expression.pattern)
        ):
            unsupported("changing case, or replacing empty matches,")

        def replaced(found: re.Match[str]) -> str:
            if fixed:
                return template
            return re.sub(
                r"\\(.)", lambda mark: (found[int(mark[1])] or "") if mark[1].isdigit() else mark[1], template
            )

        return _mapped(x, lambda word: expression.sub(replaced, word, most))

    builtin(name)(substitute)


_substitution("sub", 1)
_substitution("gsub", 0)


@builtin("grepl")
def grepl(pattern: Value, x: Value, ignore_case: Value = FALSE, perl: Value = FALSE, fixed: Value = FALSE) -> Vector:
    expression = _pattern(pattern, fixed, ignore_case, perl)
    return logical([word is not None and expression.search(word) is not None for word in texts(x)])


@builtin("grep")
def grep(
    pattern: Value,
    x: Value,
    ignore_case: Value = FALSE,
    perl: Value = FALSE,
    value: Value = FALSE,
    fixed: Value = FALSE,
) -> Vector:
    at = np.flatnonzero(grepl(pattern, x, ignore_case, perl, fixed).values)
    return take(character(texts(x)).named(x.names), at) if value else integer(at + 1)


@builtin("strsplit")
def strsplit(x: Value, split: Value, fixed: Value = FALSE, perl: Value = FALSE) -> Vector:
    expression = _pattern(split if len(split) else "", fixed, FALSE, perl)

    def pieces(word: str | None) -> Vector:
        found: list[str | None] = [None] * (word is None)
        while word:
            gap = expression.search(word)
            end, following = (len(word), len(word)) if gap is None else gap.span() if gap.end() else (1, 1)
            found, word = [*found, word[:end]], word[following:]
        return character(found)

    if vector(x).kind != "character":
        raise RError("non-character argument")
    return as_list(map(pieces, x.values), x.names)
