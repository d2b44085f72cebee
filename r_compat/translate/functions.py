"""Function definitions."""

from graphlib import CycleError, TopologicalSorter

from r_compat.translate.calls import literal_formals
from r_compat.translate.code import MARK, Binding, Code, Lines, Use, indented
from r_compat.translate.context import Context
from r_compat.translate.laziness import effects
from r_compat.translate.lowering import OverColumns
from r_compat.translate.names import predefined
from r_compat.translate.scopes import Scope, assignments
from r_compat.translate.statements import To
from r_compat.translate.syntax import Call, Constant, Lambda, Name, Node, is_call, walk


def inherited(context: Context, scope: Scope) -> Lines:
    """A variable that is read before it is assigned starts with the value of the one that it hides."""
    lines = []
    for name in sorted(scope.early & scope.values.keys() - set(scope.parameters)):
        lookups, known = [one.python[name] for one in scope.outside(name)], predefined(name)
        if known:
            lookups.append(known.fit_for(Use.COMPUTED).text)
        if lookups:
            value = (
                lookups[0]
                if known and len(lookups) == 1
                else f"r.outer({', '.join(f'lambda: {one}' for one in lookups)})"
            )
            lines.append(f"{scope.python[name]} = {value}")
    return lines


def _declarations(context: Context, targets: list[tuple[Scope, str]]) -> Lines:
    for scope, name in targets:
        scope.shared.add(name)
    words = (("global" if scope.parent is None else "nonlocal", scope.python[name]) for scope, name in targets)
    return [f"{word} {name}" for word, name in sorted(set(words))]


def _outer_targets(context: Context, body: Node) -> list[tuple[Scope, str]]:
    return [(context.scopes.assigned_outside(context.scope, name), name) for name, _ in assignments(body, "<<-")]


def _names_in(node: Node) -> set[str]:
    return {one.name for one in walk(node) if isinstance(one, Name)}


def _is_constant(node: Node) -> bool:
    return (isinstance(node, Constant) and node.kind != "integer") or (
        is_call(node, "-")
        and all(isinstance(one, Constant | Name) for one in walk(node))
        and not _names_in(node) - {"-"}
    )


def _defaults(context: Context, node: Lambda, delayed: dict[str, Node]) -> Lines:
    """R evaluates a default when it is first needed; here that must give the same as evaluating it on entry."""
    changed = {name for name, _ in assignments(node.body)}
    for name, default in delayed.items():
        if (_names_in(default) - {name}) & changed or effects(context.scopes, context.scope, default):
            context.refuse(
                default, f"the default of {name} has side effects, or uses a variable that the function changes"
            )
    try:
        order = list(
            TopologicalSorter(
                {name: sorted(_names_in(one) & delayed.keys() - {name}) for name, one in delayed.items()}
            ).static_order()
        )
    except CycleError:
        context.refuse(node, "defaults that depend on each other are not translated")
        return []
    lines = []
    for name in order:
        python = context.scope.python[name]
        lines += [
            f"if {python} is r.MISSING:",
            f"    {python} = {context.expression(delayed[name], Use.COMPUTED).fit_for(Use.COMPUTED).text}",
        ]
        context.facts.plain.add(name)
    return lines


def _signature(context: Context, node: Lambda, asked: set[str]) -> tuple[str, dict[str, Node]]:
    parts, delayed, optional = [], {}, False
    for one in node.parameters:
        python = context.scope.python[one.name or ""]
        if one.value is not None and _is_constant(one.value) and one.name not in asked:
            parts.append(f"{python}={context.expression(one.value).text}")
        elif one.value is not None:
            parts.append(f"{python}=r.MISSING")
            delayed[one.name or ""] = one.value
        else:
            parts.append("*dots" if one.name == "..." else f"{python}=r.MISSING" if optional else python)
        optional = optional or one.value is not None
    return "columns" if isinstance(node, OverColumns) else ", ".join(parts), delayed


def definition(context: Context, node: Lambda, name: str | None) -> Code:
    """A lambda if one will do. Otherwise a `def`, placed before the current statement."""
    scope, outer_hoisted = context.scopes.of[node], context.hoisted
    calls = (one for one in walk(node.body, False) if isinstance(one, Call) and one.name == "missing")
    asked = {argument.name for one in calls for argument in one.operands if isinstance(argument, Name)} & set(
        scope.parameters
    )
    flags = {one: context.scopes.fresh(f"{scope.python[one]}_is_missing") for one in sorted(asked)}
    with context.having(scope=scope, in_loop=False, can_return=True, hoisted=[], missing_flags=flags):
        signature, delayed = _signature(context, node, asked)
        opening = _declarations(context, _outer_targets(context, node.body))
        opening += [f"{flag} = {scope.python[one]} is r.MISSING" for one, flag in flags.items()]
        entry = inherited(context, scope) + _defaults(context, node, delayed)
        body = context.statement(node.body, To.RETURN)
        # A variable that only an inner function assigns still has to belong to this one.
        text = "\n".join(MARK.sub("", line).strip() for line in body)
        unbound = (scope.python[one] for one in sorted(scope.shared - set(scope.parameters)))
        lines = [
            *opening,
            *(
                f"{one}: object"
                for one in unbound
                if not any(MARK.sub("", line).startswith(f"{one} = ") for line in body)
            ),
            *context.hoisted,
            *entry,
            *body,
        ]
    formals = literal_formals(scope)
    decorator = f"r.function(formals={formals!r})" if formals else "r.function"
    if name is None and len(lines) == 1 and text.startswith("return ") and "#" not in text:
        return Code(f"{decorator}(lambda {signature}: {lines[0].replace('return ', '', 1)})")
    name = name or context.scopes.fresh("function", numbered=True)
    outer_hoisted += [f"@{decorator}", f"def {name}({signature}):", *indented(lines)]
    return Code(name)


def inline_block(context: Context, node: Node) -> Code:
    """Statements in the middle of an expression run in a function that shares the variables around it."""
    name = context.scopes.fresh("block", numbered=True)
    targets = [(context.scope, one) for one, _ in assignments(node)] + _outer_targets(context, node)
    with context.having(in_loop=False, can_return=False):
        lines = [*_declarations(context, targets), *context.statement(node, To.RETURN)]
    context.hoisted += [f"def {name}():", *indented(lines)]
    return Code(f"r.value({name}())", Binding.ATOM)
