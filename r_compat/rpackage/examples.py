"""The doctests of the public functions, as R code. They keep to the small part of Python that is translated here."""

import ast
import doctest
import json
import re
from dataclasses import dataclass

from r_compat.rpackage.interface import r_functions, r_name

WIDTH = 80

_OPERATORS = {ast.Add: "+", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_RENAMED = {"dict": "parameters", "pathlib.Path": "file.path", "round": "round"}


class NotInR(ValueError):
    def __init__(self, node: ast.AST) -> None:
        super().__init__(f"The example `{ast.unparse(node)}` has no translation to R. Write it more plainly.")


@dataclass(frozen=True)
class Step:
    """One prompt of a doctest: its statements in R, and what Python prints."""

    statements: tuple[str, ...]
    printed: str


def r_steps(examples: str) -> list[Step]:
    return [
        Step(tuple(_statements(ast.parse(example.source).body)), example.want)
        for example in doctest.DocTestParser().get_examples(examples)
    ]


def r_example(examples: str) -> str:
    return "\n".join(wrapped(statement) for step in r_steps(examples) for statement in step.statements)


def wrapped(code: str) -> str:
    """Long code is broken after a comma or a plus: the outermost that fits, and of those the last."""
    breaks, depth = [], 0
    for token in re.finditer(r'"(?:\\.|[^"\\])*"|[()]|[,+] ', code):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if token[0].endswith(" "):
            breaks.append((token.end(), depth))
    is_sum = any(depth == 0 for _, depth in breaks)
    lines, start, start_depth, indent = [], 0, 0, ""
    while later := [(end, depth) for end, depth in breaks if end > start]:
        room = start + WIDTH - len(indent)
        # An argument that was itself broken does not share its last line with the next.
        outer = [(end, depth) for end, depth in later if depth < start_depth and end <= room]
        if len(code) <= room and not outer:
            break
        fitting = [(end, depth) for end, depth in later if end <= room] or later[:1]
        end, start_depth = outer[0] if outer else min(reversed(fitting), key=lambda place: place[1])
        lines.append(indent + code[start:end].rstrip())
        start, indent = end, "  " * (start_depth + is_sum)
    return "\n".join([*lines, indent + code[start:]])


def _statements(body: list[ast.stmt]) -> list[str]:
    written = []
    for node in body:
        match node:
            case ast.Import() | ast.ImportFrom():
                pass
            case ast.Assign(targets=[ast.Name(id=name)]):
                written.append(f"{r_name(name)} <- {_expression(node.value)}")
            case ast.Expr(value=ast.Tuple(elts=shown)):
                written += map(_expression, shown)
            case ast.Expr():
                written.append(_expression(node.value))
            case ast.With(items=[ast.withitem(context_expr=context, optional_vars=ast.Name(id=name))]) if (
                ast.unparse(context) == "tempfile.TemporaryDirectory()"
            ):
                written += [f"{r_name(name)} <- tempdir()", *_statements(node.body)]
            case _:
                raise NotInR(node)
    return written


def _expression(node: ast.expr) -> str:
    match node:
        case ast.Constant(value=None):
            return "NA"
        case ast.Constant(value=bool(value)):
            return str(value).upper()
        case ast.Constant(value=int() | float() | str() as value):
            return json.dumps(value)
        case ast.UnaryOp(op=ast.USub(), operand=ast.Constant() as number):
            return f"-{_expression(number)}"
        case ast.Name(id=name):
            return r_name(name)
        case ast.List(elts=[ast.Constant() as item]):
            return _expression(item)
        case ast.List(elts=[_, *_] as items) if all(isinstance(item, ast.Constant | ast.UnaryOp) for item in items):
            return f"c({_arguments(items)})"
        case ast.List(elts=items) | ast.Tuple(elts=items):
            return f"list({_arguments(items)})"
        case ast.Dict():
            return f"list({_entries(node)})"
        case ast.BinOp(left=left, op=op, right=right) | ast.Compare(left=left, ops=[op], comparators=[right]) if type(
            op
        ) in _OPERATORS and not isinstance(left, ast.List):
            return f"{_expression(left)} {_OPERATORS[type(op)]} {_expression(right)}"
        case ast.Lambda(args=ast.arguments(args=names, defaults=[])):
            return f"function({', '.join(r_name(name.arg) for name in names)}) {_expression(node.body)}"
        case ast.Attribute(value=owner, attr=name) | ast.Subscript(value=owner, slice=ast.Constant(value=str(name))):
            return f"{_expression(owner)}${_name(name)}"
        case ast.Subscript(slice=ast.Constant(value=int(place))):
            return f"{_expression(node.value)}[{place + 1}]"
        case ast.Call():
            return _call(node)
    raise NotInR(node)


def _call(node: ast.Call) -> str:
    kinds = {function.name: function.kind for function in r_functions()} | {"summary": "method"}
    called = ast.unparse(node.func)
    match node.func, node.args:
        case (ast.Name(id="float"), [value]) | (ast.Attribute(attr="tolist", value=value), []):
            return _expression(value)
        case _, [ast.Dict() as columns] if called == "pd.DataFrame":
            return f"data.frame({_entries(columns)})"
        case ast.Name(), parts if kinds.get(called) == "model":
            return " + ".join([f"{called}()", *map(_expression, parts)])
        case _, given if called in kinds or called in _RENAMED:
            return f"{_RENAMED.get(called, called)}({_arguments(given, node.keywords)})"
        case ast.Attribute(attr=method, value=owner), given if method in kinds or method == "round":
            return f"{method}({_arguments([owner, *given], node.keywords)})"
        case ast.Call(), given:
            return f"{_expression(node.func)}({_arguments(given, node.keywords)})"
    raise NotInR(node)


def _arguments(values: list[ast.expr], keywords: list[ast.keyword] | None = None) -> str:
    written = [_expression(value) for value in values]
    for keyword in keywords or []:
        if keyword.arg is None:
            raise NotInR(keyword)
        written.append(f"{r_name(keyword.arg)} = {_expression(keyword.value)}")
    return ", ".join(written)


def _entries(node: ast.Dict) -> str:
    written = []
    for key, value in zip(node.keys, node.values, strict=True):
        if not (isinstance(key, ast.Constant) and isinstance(key.value, str)):
            raise NotInR(node)
        written.append(f"{_name(key.value)} = {_expression(value)}")
    return ", ".join(written)


def _name(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z][\w.]*", text) else json.dumps(text)
