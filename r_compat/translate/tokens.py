"""R's tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from r_compat.translate.syntax import Comment, Place, ScriptError

_TOKEN = re.compile(
    r"""
    (?P<space>[ \t\f\u2000-\u2006\u3000]+)
  | (?P<newline>\n)
  | (?P<comment>\#[^\n]*)
  | (?P<raw>[rR](?P<quote>["'])(?P<dashes>-*)(?P<bracket>[(\[{]))
  | (?P<number>(?:0[xX][0-9a-fA-F]+(?:\.[0-9a-fA-F]*)?(?:[pP][-+]?[0-9]+)?
        |(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)[Li]?)
  | (?P<name>(?:[^\W\d_]|\.)[\w.]*)
  | (?P<string>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')
  | (?P<backtick>`(?:[^`\\]|\\.)++`)
  | (?P<operator>%[^%\n]*%|<<-|->>|:::|<-|->|<=|>=|==|!=|&&|\|\||\|>|::|:=|\*\*|\[\[|[-+*/^<>=!&|~?:$@()\[\]{},;\\_])
    """,
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(
    r"\\([0-7]{1,3}|x[0-9a-fA-F]{1,2}|[uU]\{[0-9a-fA-F]{1,8}\}|u[0-9a-fA-F]{1,4}|U[0-9a-fA-F]{1,8}|.)", re.DOTALL
)
_SIMPLE = dict(zip("ntrabfv", "\n\t\r\a\b\f\v")) | {c: c for c in "\\\"'` \n"}


class Token(NamedTuple):
    kind: str
    text: str
    at: Place
    end: int  # the offset after it


def _unescaped(text: str, at: Place) -> str:
    def character(found: re.Match[str]) -> str:
        code = found[1]
        if code in _SIMPLE:
            return _SIMPLE[code]
        number = int(code, 8) if code[0] in "01234567" else int(code[1:].strip("{}"), 16) if len(code) > 1 else 0
        if not 0 < number < (0x110000 if code[0] in "uU" else 0x80) or 0xD800 <= number < 0xE000:
            raise ScriptError(f"{at}: {found[0]!r} is not an escape that gives a character. Write a backslash as \\\\.")
        return chr(number)

    return _ESCAPE.sub(character, text)


def tokens(source: str, file: str, comments: list[Comment], line: int = 1) -> Iterator[Token]:
    offset, code_on_line = 0, False
    while offset < len(source):
        at, found = Place(file, line, offset), _TOKEN.match(source, offset)
        if found is None:
            what = (
                "a quote that is never closed"
                if source[offset] in "\"'`"
                else f"the character {source[offset]!r} (U+{ord(source[offset]):04X})"
            )
            raise ScriptError(f"{at}: R cannot read {what}.")
        kind, text, end = "raw" if found["raw"] else found.lastgroup or "", found[0], found.end()
        if kind == "raw":
            closing = {"(": ")", "[": "]", "{": "}"}[found["bracket"]] + found["dashes"] + found["quote"]
            if (stop := source.find(closing, end)) < 0:
                raise ScriptError(f"{at}: a raw string is never closed.")
            yield Token("string", source[end:stop], at, stop + len(closing))
            end = stop + len(closing)
        elif kind == "comment":
            comments.append(Comment(at, text, code_on_line))
        elif kind != "space":
            yield Token(kind, _unescaped(text[1:-1], at) if kind in ("string", "backtick") else text, at, end)
        code_on_line = kind != "newline" and (code_on_line or kind != "space")
        offset, line = end, line + source.count("\n", offset, end)
    yield Token("end", "", Place(file, line, offset), offset)
