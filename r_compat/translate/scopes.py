"""Which variable each name means, and what it is called in Python."""

import builtins
from collections.abc import Iterator
from dataclasses import dataclass, field

from r_compat.runtime import CONSTANTS
from r_compat.runtime.core.calling import BUILTINS, python_name
from r_compat.runtime.glue.functions import CONSTRUCTORS, LIST_HELPERS
from r_compat.translate.syntax import (
    Block,
    Call,
    Constant,
    Lambda,
    Name,
    Node,
    children,
    is_call,
    is_string,
    unwrapped,
    walk,
)

PREDEFINED = {*BUILTINS, *CONSTANTS, "T", "F"}
IMPORTED = {*CONSTRUCTORS, *LIST_HELPERS}
# Names that generated code uses, and those that are too easily misread.
_RESERVED = {"r", "np", "dots", "columns", "problem", "R_NAMES", "l", "I", "O", *dir(builtins), "_"}
_MAY_GIVE_FUNCTIONS = {"match.fun", "Negate", "Vectorize", "[[", "$", "do.call", "Reduce", "identity", "force", "with"}
DATA = Constant(None, "word", "NULL")  # type: ignore[arg-type]


def assigned_name(target: Node) -> str | None:
    """The variable that an assignment to `x`, `"x"` or `f(x)[i]` changes."""
    while isinstance(target, Call) and target.operands:
        target = target.operands[0]
    if isinstance(target, Name):
        return target.name
    return str(target.value) if is_string(target) else None


def assignments(body: Node, operator: str = "<-") -> Iterator[tuple[str, Node | None]]:
    """Each variable that `body` assigns, with the value if that is known."""
    for node in walk(body, into_functions=False):
        if isinstance(node, Call) and len(node.operands) > 1 and (name := assigned_name(node.operands[0])) is not None:
            if node.name == operator:
                yield name, DATA if isinstance(node.operands[0], Call) else unwrapped(node.operands[1])
            elif node.name == "for" and operator == "<-":
                yield name, None


def _reads(node: Node, certain: set[str], early: set[str], called_early: set[str]) -> None:
    """Collect the names that may be read, or called, before they are certain to have been assigned."""
    found = early, called_early
    if isinstance(node, Name) and node.name not in certain and not node.package:
        early.add(node.name)
    elif isinstance(node, Block):
        for statement in node.statements:
            _reads(statement, certain, *found)
    elif isinstance(node, Lambda):
        return
    elif isinstance(node, Call) and node.name == "<-" and len(node.operands) == 2:
        target, value = node.operands
        for part in [value, *([target] if isinstance(target, Call) else [])]:
            _reads(part, certain, *found)
        certain.add(assigned_name(target) or "")
    elif (
        isinstance(node, Call)
        and node.name in ("if", "for", "while", "repeat", "switch", "&&", "||", "tryCatch", "try")
        and node.operands
    ):
        loop = node.name == "for"
        head = 0 if node.name in ("tryCatch", "try") else 2 if loop else 1
        for part in node.operands[loop:head]:
            _reads(part, certain, *found)
        branches = [certain | {assigned_name(node.operands[0]) or "" if loop else ""} for _ in node.operands[head:]]
        for branch, part in zip(branches, node.operands[head:]):
            _reads(part, branch, *found)
        if node.name == "if" and len(branches) == 2:
            certain |= branches[0] & branches[1]
    elif isinstance(node, Call):
        if node.name is not None and node.name not in certain:
            called_early.add(node.name)
        for part in node.operands if node.name else children(node):
            _reads(part, certain, *found)


@dataclass(eq=False)
class Scope:
    parent: "Scope | None"
    function: Lambda | None
    values: dict[str, list[Node | None]] = field(default_factory=dict)
    python: dict[str, str] = field(default_factory=dict)
    early: set[str] = field(default_factory=set)
    called_early: set[str] = field(default_factory=set)
    shared: set[str] = field(default_factory=set)  # what inner functions assign to

    @property
    def parameters(self) -> list[str]:
        return [one.name or "" for one in self.function.parameters] if self.function else []

    def holding(self, name: str) -> Iterator["Scope"]:
        """This scope and those around it that have such a variable, innermost first."""
        scope: Scope | None = self
        while scope is not None:
            if name in scope.values:
                yield scope
            scope = scope.parent

    def outside(self, name: str) -> list["Scope"]:
        return list(self.parent.holding(name)) if self.parent else []


class Scopes:
    def __init__(self, program: Block) -> None:
        nodes = list(walk(program))
        self.of: dict[Lambda, Scope] = {}
        self.top = self._build(None, None, program)
        every = [self.top, *self.of.values()]
        for scope in every[1:]:
            for name, value in assignments(scope.function.body, "<<-") if scope.function else ():
                self.assigned_outside(scope, name).values.setdefault(name, []).append(value)
        for name, value in assignments(program, "<<-"):
            self.top.values.setdefault(name, []).append(value)
        self.assigned_from_inside = {assigned_name(one) for one in nodes if is_call(one, "<<-")}
        self.strings = {str(one.value) for one in nodes if is_string(one)}
        self._redefined = {
            name
            for scope in every
            for name, values in scope.values.items()
            if any(isinstance(one, Lambda) for one in values)
        }
        self._taken = _RESERVED | {node.name for node in nodes if isinstance(node, Call) and node.name in IMPORTED}
        names = {name for scope in every for name in scope.values} - {"..."}
        python = {
            name: self.fresh(python_name(name))
            for name in sorted(names, key=lambda name: (python_name(name) != name, name))
        }
        for scope in every:
            hiding = self._hiding(scope)
            scope.python = {
                name: self.fresh(python[name]) if name in hiding else python.get(name, "dots") for name in scope.values
            }

    def _build(self, parent: Scope | None, function: Lambda | None, body: Node) -> Scope:
        scope = Scope(parent, function)
        for name, value in [*((name, None) for name in scope.parameters), *assignments(body)]:
            scope.values.setdefault(name, []).append(value)
        _reads(body, set(scope.parameters), scope.early, scope.called_early)
        for part in children(function) if function else [body]:
            for node in walk(part, into_functions=False):
                if isinstance(node, Lambda):
                    self.of[node] = self._build(scope, node, node.body)
        return scope

    def _hiding(self, scope: Scope) -> set[str]:
        """Local variables that need a name of their own, because the function also uses the outer one."""
        if scope.function is None:
            return set()
        nodes = list(walk(scope.function))
        inside = {node.name for node in nodes if isinstance(node, Call) and node.name}
        inside |= {node.name for node in nodes if isinstance(node, Name) and node.name in BUILTINS}
        callable_outside = {
            name for name in inside if any(self.may_be_function(one, name) for one in scope.outside(name))
        }
        written_outside = {name for name, _ in assignments(scope.function.body, "<<-")}
        return {name for name in scope.early | callable_outside | written_outside if scope.outside(name)}

    def assigned_outside(self, scope: Scope, name: str) -> Scope:
        return next(iter(scope.outside(name)), self.top)

    def fresh(self, wanted: str, numbered: bool = False) -> str:
        name, count = wanted, 1
        while name in self._taken:
            count += 1
            name = f"{wanted}_{count}" if numbered or count > 3 else f"{name}_"
        self._taken.add(name)
        return name

    def _is_data(self, value: Node | None) -> bool:
        if isinstance(value, Call):
            return (value.name in BUILTINS and value.name not in _MAY_GIVE_FUNCTIONS | self._redefined) or is_call(
                value, "&&", "||"
            )
        return isinstance(value, Constant)

    def may_be_function(self, scope: Scope, name: str) -> bool:
        return not all(map(self._is_data, scope.values[name]))

    def callees(self, scope: Scope, name: str) -> tuple[list[Scope], bool]:
        """The scopes in which a call may find its function, and whether it may get past all of them."""
        found = []
        for one in scope.holding(name):
            if self.may_be_function(one, name):
                found.append(one)
                if (
                    all(isinstance(value, Lambda) for value in one.values[name])
                    and name not in one.called_early | one.early
                ):
                    return found, False
        return found, True

    def definition(self, scope: Scope, node: Node) -> Lambda | None:
        """The one function that `node` can mean in a call, if there is just one."""
        node = unwrapped(node)
        if not isinstance(node, Name) or node.package:
            return node if isinstance(node, Lambda) else None
        holders, passes = self.callees(scope, node.name)
        values = [value for one in holders for value in one.values[node.name]]
        return (
            values[0]
            if len(values) == 1 and isinstance(values[0], Lambda) and not (passes and node.name in BUILTINS)
            else None
        )

    def is_builtin(self, scope: Scope, node: Node) -> bool:
        return isinstance(node, Name) and (bool(node.package) or not self.callees(scope, node.name)[0])
