"""R's syntax tree. Every operator, index and call is a Call, as in R itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeGuard


class Place(NamedTuple):
    file: str
    line: int
    offset: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class ScriptError(ValueError):
    """The script is not R, or is past a limit."""


class Comment(NamedTuple):
    at: Place
    text: str
    trailing: bool


@dataclass(frozen=True, eq=False)
class Node:
    at: Place


@dataclass(frozen=True, eq=False)
class Constant(Node):
    """`kind` is "double", "integer", "complex", "character", "logical", or "word" for NULL, NA, Inf and the like."""

    kind: str
    value: float | str | bool


@dataclass(frozen=True, eq=False)
class Name(Node):
    name: str
    package: str | None = None


class Argument(NamedTuple):
    name: str | None
    value: Node | None  # None where it is left empty, as in `m[1, ]`
    at: Place


@dataclass(frozen=True, eq=False)
class Call(Node):
    function: Node
    arguments: tuple[Argument, ...]

    @property
    def name(self) -> str | None:
        return self.function.name if isinstance(self.function, Name) else None

    @property
    def operands(self) -> list[Node]:
        return [argument.value for argument in self.arguments if argument.value is not None]


@dataclass(frozen=True, eq=False)
class Lambda(Node):
    parameters: tuple[Argument, ...]
    body: Node


@dataclass(frozen=True, eq=False)
class Block(Node):
    """Statements, each with the place where it ends."""

    statements: tuple[Node, ...]
    ends: tuple[Place, ...]
    end: Place


def call(name: str, at: Place, *operands: Node) -> Call:
    return Call(at, Name(at, name), tuple(Argument(None, one, one.at) for one in operands))


def is_call(node: Node | None, *names: str) -> bool:
    return isinstance(node, Call) and node.name in names


def is_null(node: Node | None) -> bool:
    return isinstance(node, Constant) and (node.kind, node.value) == ("word", "NULL")


def is_string(node: Node | None) -> TypeGuard[Constant]:
    return isinstance(node, Constant) and node.kind == "character"


def unwrapped(node: Node) -> Node:
    """Without parentheses, or braces around a single expression."""
    while (isinstance(node, Call) and node.name == "(") or (isinstance(node, Block) and len(node.statements) == 1):
        node = node.operands[0] if isinstance(node, Call) else node.statements[0]
    return node


def children(node: Node) -> list[Node]:
    if isinstance(node, Call):
        return [node.function, *node.operands]
    if isinstance(node, Lambda):
        return [*(one.value for one in node.parameters if one.value is not None), node.body]
    return list(node.statements) if isinstance(node, Block) else []


def walk(node: Node, into_functions: bool = True) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (current := pending.pop())
        if into_functions or not isinstance(current, Lambda):
            pending += reversed(children(current))
