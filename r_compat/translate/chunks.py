"""A notebook's chunks and their options, found by knitr's rules. An option's value is kept as R source."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from r_compat.translate.front_matter import yaml_options
from r_compat.translate.parser import parse
from r_compat.translate.syntax import Place, ScriptError
from r_compat.translate.tokens import Token, tokens

_OPENING = re.compile(r"(?P<fence>(?P<indent>[\t >]*)```+)\s*\{(?P<engine>\w+)(?P<options> *[ ,].*)?\}\s*")
_CLOSING = re.compile(r"[\t >]*```+\s*")
_LABEL = re.compile(r"""[\s,]*("[^"]*"|'[^']*'|[^,=]*?)\s*(?:,|$)""")
_OPTION_LINE = re.compile(r"(?:#|//|--|%%)\| ?(.*)")
_DEPTH = {"(": 1, "[": 1, "{": 1, "[[": 2, ")": -1, "]": -1, "}": -1}


@dataclass(frozen=True)
class Chunk:
    """`at` is the opening fence. The code fills the lines after it; a closing fence follows if `closed`."""

    at: Place
    engine: str
    options: dict[str, str]
    code: list[str]
    closed: bool


def call_arguments(source: str, following: Sequence[Token]) -> tuple[list[tuple[str, str]], int]:
    """Each argument's name and source, from the tokens after a call's `(`; and the offset after its `)`."""
    groups: list[list[Token]] = [[]]
    depth = 0
    for token in following:
        symbol = token.text if token.kind == "operator" else ""
        if (depth := depth + _DEPTH.get(symbol, 0)) < 0:
            break
        if symbol == "," and not depth:
            groups.append([])
        elif token.kind != "newline":
            groups[-1].append(token)
    found = []
    for group in filter(None, groups):
        named = len(group) > 2 and group[1][:2] == ("operator", "=")
        found.append((group[0].text if named else "", source[group[2 * named].at.offset : group[-1].end]))
    return found, token.end


def _listed_options(text: str, at: Place) -> dict[str, str]:
    """As in `label, eval = FALSE`, where the label needs no quotes."""
    label = _LABEL.match(text)
    source = f"options({text[label.end() if label else 0 :].strip(', ')})"
    parse(source, at.file, at.line)
    options = dict(call_arguments(source, list(tokens(source, at.file, []))[2:])[0])
    if "" in options:
        raise ScriptError(f"{at}: the chunk option {options['']} has no name.")
    return ({"label": label[1]} if label and label[1] else {}) | options


def _inner_options(code: Sequence[str], at: Place) -> dict[str, str]:
    """The `#|` lines at the top of a chunk: YAML, or options as in a header."""
    lines = []
    for line in code:
        if not (found := _OPTION_LINE.fullmatch(line)):
            break
        lines.append(found[1])
    if lines and re.match(r"\s*[^ :]+:(\s|$)", lines[0]):
        return yaml_options("\n".join(lines), at)
    return _listed_options(" ".join(lines), at) if lines else {}


def _end(lines: Sequence[str], start: int, fence: str) -> tuple[int, bool]:
    """The closing fence that matches, or failing that any other. A like opening fence also ends a chunk."""
    other = None
    for number in range(start + 1, len(lines)):
        line = lines[number]
        if line.rstrip() == fence:
            return number, True
        if (opening := _OPENING.fullmatch(line)) and opening["fence"] == fence:
            return (other, True) if other else (number, False)
        if other is None and _CLOSING.fullmatch(line):
            other = number
    return (other, True) if other else (len(lines), False)


def chunks(lines: Sequence[str], file: str) -> Iterator[Chunk]:
    number = 0
    while number < len(lines):
        if not (opening := _OPENING.fullmatch(lines[number])):
            number += 1
            continue
        at, indent = Place(file, number + 1), opening["indent"]
        end, closed = _end(lines, number, opening["fence"])
        code = [
            line.removeprefix(indent if line.startswith(indent) else indent.rstrip())
            for line in lines[number + 1 : end]
        ]
        options = _listed_options(opening["options"] or "", at) | _inner_options(code, at._replace(line=at.line + 1))
        yield Chunk(at, options.get("engine", opening["engine"]).strip("\"'").lower(), options, code, closed)
        number = end + closed
