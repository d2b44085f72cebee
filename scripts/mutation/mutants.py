"""The one-line changes that can alter a number, and a repeatable sample of them."""

import ast
import copy
import hashlib
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path

FOLDERS = [f"mediana_py/{name}" for name in ("sequential", "engine", "multiplicity", "planning")]

_OPERATORS = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.FloorDiv: ast.Mult,
    ast.Pow: ast.Mult,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.And: ast.Or,
    ast.Or: ast.And,
}
# Inequalities are reversed: between real numbers, `<` for `<=` would seldom change anything.
_COMPARISONS = {
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}
_PAIRS = [("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("any", "all"), ("floor", "ceil")]
_OPPOSITES = dict(_PAIRS) | {second: first for first, second in _PAIRS}

_FILES_OF_WORDS = {"progress.py", "wording.py"}
_FUNCTIONS_OF_WORDS = {"__repr__", "__str__", "_repr_html_", "label", "plot"}
_CALLS_OF_WORDS = {"caution", "warn", "InputError", "refusal"}
_FIELDS_WITHOUT_NUMBERS = {"annotation", "returns", "decorator_list", "pattern"}
_COMPILING_DECORATOR = re.compile(r"kernel|helper|compiled_as")


@dataclass(frozen=True)
class Mutant:
    file: str
    function: str
    line: int
    before: str  # the whole line
    after: str
    # The first line of the statement, or None where tracing cannot tell which tests use it:
    # in compiled code, and in code that runs once, on import.
    traced_from: int | None
    id: str

    def apply(self, root: Path) -> None:
        path = root / self.file
        lines = path.read_text(encoding="utf-8").split("\n")
        lines[self.line - 1] = self.after
        path.write_text("\n".join(lines), encoding="utf-8")


def _with(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _changes(node: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op) if type(op) in _OPERATORS:
            if isinstance(node, ast.BoolOp) or not _joins_text_or_lists(node):
                yield _with(node, op=_OPERATORS[type(op)]())
        case ast.Compare(ops=[first, *rest]) if type(first) in _COMPARISONS:
            yield _with(node, ops=[_COMPARISONS[type(first)](), *rest])
        case ast.UnaryOp(op=ast.Not() | ast.USub() | ast.Invert(), operand=operand):
            yield operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield ast.Constant(value + 1)
        case ast.Constant(value=float(value)) if value == 0 or value > 1e-4:  # smaller ones are tolerances
            yield ast.Constant(value / 2 if value else 1.0)
        case ast.Name(id=name, ctx=ast.Load()) if name in _OPPOSITES:
            yield _with(node, id=_OPPOSITES[name])
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in _OPPOSITES:
            yield _with(node, attr=_OPPOSITES[name])


def _joins_text_or_lists(node: ast.AST) -> bool:
    """A change to such an operator is a TypeError, which would flatter the tests."""
    return any(
        isinstance(side, ast.JoinedStr | ast.List | ast.ListComp | ast.Tuple | ast.Dict)
        or (isinstance(side, ast.Constant) and isinstance(side.value, str))
        for side in ast.iter_child_nodes(node)
    )


def _only_words(node: ast.AST) -> bool:
    match node:
        case ast.Raise() | ast.JoinedStr() | ast.Assert() | ast.If(body=[ast.Raise()], orelse=[]):
            return True
        case ast.FunctionDef(name=name):
            return name in _FUNCTIONS_OF_WORDS
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name)):
            return name in _CALLS_OF_WORDS
    return False


def _never_runs(node: ast.AST) -> bool:
    return isinstance(node, ast.FunctionDef) and "overload" in map(ast.unparse, node.decorator_list)


def _walk(
    node: ast.AST, scope: tuple[str, ...] = (), traced: bool = False, statement: int = 0
) -> Iterator[tuple[ast.AST, str, int | None]]:
    """Each node that bears on numbers, with its function's name and the line that it is traced from."""
    if _only_words(node) or _never_runs(node):
        return
    if isinstance(node, ast.stmt):
        statement = node.lineno
    yield node, ".".join(scope), statement if traced else None
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        scope = (*scope, node.name)
    for field, value in ast.iter_fields(node):
        if field in _FIELDS_WITHOUT_NUMBERS:
            continue
        traced_inside = traced
        if isinstance(node, ast.FunctionDef) and field == "body":
            traced_inside = not any(_COMPILING_DECORATOR.search(ast.unparse(mark)) for mark in node.decorator_list)
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST):
                yield from _walk(child, scope, traced_inside, statement)


def mutants_of(root: Path, file: str) -> Iterator[Mutant]:
    source = (root / file).read_text(encoding="utf-8")
    lines = source.split("\n")
    seen: Counter[str] = Counter()
    for node, function, traced_from in _walk(ast.parse(source)):
        if not isinstance(node, ast.expr | ast.AugAssign) or node.lineno != node.end_lineno:
            continue
        for changed in _changes(node):
            text = ast.unparse(changed)
            if isinstance(changed, ast.BinOp | ast.BoolOp | ast.Compare | ast.IfExp | ast.NamedExpr):
                text = f"({text})"
            before = lines[node.lineno - 1]
            encoded = before.encode()  # columns count bytes
            after = encoded[: node.col_offset].decode() + text + encoded[node.end_col_offset :].decode()
            # No line number goes into the id, so that it outlives edits elsewhere.
            key = f"{file}|{function}|{after.strip()}"
            seen[key] += 1
            digest = hashlib.sha256(f"{key}|{seen[key]}".encode()).hexdigest()[:8]
            yield Mutant(file, function, node.lineno, before, after, traced_from, digest)


def all_mutants(root: Path, folder: str) -> list[Mutant]:
    """In the order of their ids, which is as good as random."""
    paths = [path for path in (root / folder).rglob("*.py") if path.name not in _FILES_OF_WORDS]
    found = chain.from_iterable(mutants_of(root, path.relative_to(root).as_posix()) for path in paths)
    return sorted(found, key=lambda mutant: mutant.id)


def sample(root: Path, per_folder: int) -> list[Mutant]:
    """The folders take turns, so that an unfinished run is a fair sample too."""
    turns = zip_longest(*(all_mutants(root, folder)[:per_folder] for folder in FOLDERS))
    return [mutant for turn in turns for mutant in turn if mutant]
