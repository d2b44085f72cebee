"""Rewrites that make R's delayed evaluation explicit: such arguments become functions, and `source` is read in."""

from dataclasses import dataclass, replace
from pathlib import Path

from r_compat.notebooks import script_text
from r_compat.places import expanded
from r_compat.runtime.core.calling import BUILTINS, DOTS
from r_compat.runtime.core.values import Unsupported
from r_compat.translate.parser import parse
from r_compat.translate.syntax import (
    Argument,
    Block,
    Call,
    Comment,
    Constant,
    Lambda,
    Name,
    Node,
    ScriptError,
    is_call,
    walk,
)

MAX_SOURCED = 100
_KEEP_THE_TOP_LEVEL = ("if", "try", "withAutoprint")


@dataclass(frozen=True, eq=False)
class OverColumns(Lambda):
    """An expression in which names mean the columns of a data frame first."""


@dataclass(frozen=True, eq=False)
class Sourced(Block):
    """Another file's statements. Their values are not printed."""


class Script:
    """A file and the files that it sources, with their text and comments."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self.path, self.encoding = path, encoding
        self.texts: dict[str, str] = {}
        self.comments: dict[str, list[Comment]] = {}
        self._reading: list[Path] = []
        self._count = 0
        self._own: set[str] = set()
        self.program = self._read(path, encoding)

    def _read(self, path: Path, encoding: str | None) -> Block:
        self._count += 1
        if path.resolve() in self._reading or self._count > MAX_SOURCED:
            raise ScriptError(f"{path}: it sources itself, or more than {MAX_SOURCED} files are sourced.")
        self.texts[str(path)] = text = script_text(path, encoding)
        program, self.comments[str(path)] = parse(text, str(path))
        definitions = (node.operands for node in walk(program) if isinstance(node, Call) and is_call(node, "<-", "<<-"))
        self._own |= {one[0].name for one in definitions if isinstance(one[0], Name) and isinstance(one[-1], Lambda)}
        self._reading.append(path.resolve())
        lowered = replace(program, statements=tuple(self._lowered(one, True) for one in program.statements))
        self._reading.pop()
        return lowered

    def _sourced(self, node: Call) -> Node:
        first, *rest = node.arguments or [Argument(None, None, node.at)]
        if (
            not isinstance(first.value, Constant)
            or first.name not in (None, "file")
            or any(one.name not in ("encoding", "local") for one in rest)
        ):
            return node
        named = expanded(str(first.value.value))
        beside = Path(node.at.file).parent / named
        stated = (str(one.value.value) for one in rest if one.name == "encoding" and isinstance(one.value, Constant))
        encoding = next((one for one in stated if one not in ("", "unknown", "native.enc")), self.encoding)
        block = self._read(named if named.exists() or not beside.exists() else beside, encoding)
        return Sourced(node.at, block.statements, block.ends, block.end)

    def _lowered(self, node: Node, top: bool = False) -> Node:
        def arguments(given: tuple[Argument, ...], top: bool = False) -> tuple[Argument, ...]:
            return tuple(one._replace(value=one.value and self._lowered(one.value, top)) for one in given)

        if isinstance(node, Block):
            return replace(node, statements=tuple(self._lowered(one, top) for one in node.statements))
        if isinstance(node, Lambda):
            return replace(node, parameters=arguments(node.parameters), body=self._lowered(node.body))
        if not isinstance(node, Call):
            return node
        top_inside = top and node.name in _KEEP_THE_TOP_LEVEL
        node = replace(node, function=self._lowered(node.function), arguments=arguments(node.arguments, top_inside))
        if node.name in self._own:
            return node
        if node.name == "source" and top:
            return self._sourced(node)
        if node.name == "local" and len(node.operands) == 1:
            return Call(node.at, Lambda(node.at, (), node.operands[0]), ())
        return _delayed(node) if node.name in _DELAYED else node


# For each function: the arguments that it evaluates itself, and how.
_DELAYED: dict[str | None, tuple[set[str], type[Lambda]]] = {
    "replicate": ({"expr"}, Lambda),
    "stopifnot": ({"..."}, Lambda),
    "with": ({"expr"}, OverColumns),
    "subset": ({"subset", "select"}, OverColumns),
    "transform": ({"..."}, OverColumns),
}


def _delayed(node: Call) -> Call:
    (wanted, kind), function = _DELAYED[node.name], BUILTINS[node.name or ""]
    try:
        formals = [
            "..." if slot == DOTS else function.formals[slot]
            for slot in function.match(one.name for one in node.arguments)
        ]
    except Unsupported:  # it is refused, with its reason, when the call is translated
        return node
    if node.name == "stopifnot":
        formals[:1] = [""]
    given = zip(node.arguments, formals)
    return replace(
        node,
        arguments=tuple(
            one._replace(value=kind(one.at, (), one.value)) if one.value and name in wanted else one
            for one, name in given
        ),
    )
