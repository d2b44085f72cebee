"""The YAML in a notebook, as R source: chunk options, their defaults, and `params`."""

import json
import re
from collections.abc import Sequence
from typing import Any

from r_compat.translate.syntax import Place, ScriptError

# The options that decide what runs, and the label by which a chunk's code is used again.
BORROWING = ("child", "ref.label", "code", "file", "opts.label")
DECIDING = ("eval", "error", "engine", *BORROWING)
_MAX_VALUES = 10_000
_NUMBERS = {"int": r"[-+]?(0|[1-9]\d{0,8})", "float": r"[-+]?\d*\.\d*([eE][-+]\d+)?"}


def quoted(text: str) -> str:
    """As an R string on one line."""
    return json.dumps(text, ensure_ascii=False)


def _composed(text: str, at: Place) -> Any:
    import yaml  # type: ignore[import-untyped]

    try:
        return yaml.compose(text, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        line = at.line + getattr(getattr(error, "problem_mark", None), "line", 0)
        problem = getattr(error, "problem", "it is not plain text, or is nested too deeply")
        raise ScriptError(f"{at.file}:{line}: this YAML cannot be read: {problem}.") from None


def _entries(node: Any, *path: str) -> dict[str, Any]:
    found = {str(key.value): value for key, value in node.value} if node and node.id == "mapping" else {}
    return _entries(found.get(path[0]), *path[1:]) if path else found


def _kind(node: Any) -> str:
    return str(node.tag).rpartition(":")[2]


def _in_r(name: str, node: Any, at: Place) -> str:
    """The value that R's yaml package gives: whole numbers are integers, and a sequence of one type is a vector."""
    count = 0

    def written(node: Any, depth: int) -> str:
        nonlocal count
        kind, value, count = _kind(node), node.value, count + 1
        if count > _MAX_VALUES or depth > 20:
            raise ScriptError(f"{at}: {name} has more than {_MAX_VALUES:,} values or 20 levels.")
        if node.id == "mapping":
            fields = (f"{quoted(key)} = {written(one, depth + 1)}" for key, one in _entries(node).items())
            return f"list({', '.join(fields)})"
        if node.id == "sequence":
            kinds = set(map(_kind, value))
            atomic = len(kinds) == 1 and kinds <= {"int", "float", "bool", "str", "timestamp"}
            return f"{'c' if atomic else 'list'}({', '.join(written(one, depth + 1) for one in value)})"
        if kind in ("!r", "!expr") and "\n" not in value.strip():
            return str(value.strip())
        if kind in ("str", "timestamp"):
            return quoted(value)
        if kind in ("bool", "null"):
            return "NULL" if kind == "null" else "TRUE" if value.lower() in ("true", "yes", "on") else "FALSE"
        if kind in _NUMBERS and re.fullmatch(_NUMBERS[kind], value):
            return str(value) + "L" * (kind == "int")
        line = at.line + node.start_mark.line
        raise ScriptError(
            f"{at.file}:{line}: the value {value!r} of {name} is not supported. Write it as !r and R code."
        )

    return written(node, 0)


def _deciding(entries: dict[str, Any], at: Place) -> dict[str, str]:
    dotted = {name.replace("-", "."): value for name, value in entries.items()}
    return {name: _in_r(name, value, at) for name, value in dotted.items() if name in DECIDING}


def yaml_options(text: str, at: Place) -> dict[str, str]:
    entries = _entries(_composed(text, at))
    return _deciding(entries, at) | ({"label": str(entries["label"].value)} if "label" in entries else {})


def front_matter(lines: Sequence[str]) -> range:
    """The lines between the dashes at the top."""
    first = next((number for number, line in enumerate(lines) if line.strip()), None)
    if first is None or lines[first].rstrip() != "---":
        return range(0)
    ends = (number for number in range(first + 1, len(lines)) if lines[number].rstrip() in ("---", "..."))
    return range(first + 1, next(ends, first + 1))


def _settings(text: str, at: Place) -> Any:
    """YAML that says nothing about the code need not be valid: knitr fills in its inline code first."""
    return _composed(text, at) if re.search(r"^\s*(params|execute|knitr|eval|error)\s*:", text, re.MULTILINE) else None


def default_options(text: str, at: Place) -> dict[str, str]:
    """Quarto's defaults for every chunk."""

    def found_in(node: Any) -> dict[str, str]:
        bare = {name: value for name, value in _entries(node).items() if name in ("eval", "error")}
        return _deciding(bare | _entries(node, "execute") | _entries(node, "knitr", "opts_chunk"), at)

    settings = _settings(text, at)
    for name, node in _entries(settings, "format").items():
        if options := found_in(node):
            raise ScriptError(
                f"{at.file}:{at.line + node.start_mark.line}: {next(iter(options))} is set for the format {name} "
                "alone, which is not supported. Set it under execute."
            )
    return found_in(settings)


def parameters(text: str, at: Place) -> str:
    """The statement that defines `params`, if there are any."""
    fields = [
        f"{quoted(name)} = {_in_r(name, _entries(node).get('value', node), at)}"
        for name, node in _entries(_settings(text, at), "params").items()
    ]
    return f"params <- list({', '.join(fields)})" if fields else ""
