"""R evaluates an argument when it is first used, and Python before the call. These checks find where that shows."""

from collections.abc import Iterator, Mapping

from r_compat.runtime.core.calling import BUILTINS
from r_compat.translate.scopes import Scope, Scopes
from r_compat.translate.syntax import Block, Call, Constant, Lambda, Name, Node, children, is_call, unwrapped, walk

_BRANCHING = {"if": 1, "for": 2, "while": 1, "switch": 1, "ifelse": 1, "&&": 1, "||": 1, "tryCatch": 0, "try": 0}
_HIDDEN = {
    "<-",
    "<<-",
    "for",
    "while",
    "repeat",
    "invisible",
    "switch",
    "tryCatch",
    "try",
    "library",
    "suppressWarnings",
    "suppressMessages",
}


def _ranks_at_random(scopes: Scopes, scope: Scope, call: Call) -> bool:
    """Whether this calls `rank`, or hands it to a function such as `apply`, with ties that may be broken at random."""
    parts = (call.function, *call.operands)
    if not any(isinstance(one, Name) and one.name == "rank" and scopes.is_builtin(scope, one) for one in parts):
        return False
    named = [one.value for one in call.arguments if one.name and "ties.method".startswith(one.name)]
    others = [one.value for one in call.arguments if not one.name]
    passed_on = [one for one in others if isinstance(one, Name) and one.name == "..."]
    skipped = 2 - (len(call.arguments) - len(others)) if call.name == "rank" else 2
    # A method that is computed can be "random" only if the script has that word.
    return any(
        word and "random".startswith(word)
        for method in named or passed_on or others[max(0, skipped) :]
        for word in ([str(method.value)] if isinstance(method, Constant) else scopes.strings - {"r"})
    )


def effects(scopes: Scopes, scope: Scope, node: Node, seen: frozenset[Lambda] = frozenset()) -> set[str]:
    """What evaluating `node` may do: "output", "random", "assign"."""
    found: set[str] = set()
    for one in walk(node, into_functions=False):
        if isinstance(one, Call) and (one.name == "<<-" or (one.name == "<-" and not seen)):
            found.add("assign")
        if isinstance(one, Call) and _ranks_at_random(scopes, scope, one):
            found.add("random")
        if isinstance(one, Call) and scopes.is_builtin(scope, one.function) and one.name in BUILTINS:
            found |= BUILTINS[one.name].effects
        elif (
            isinstance(one, Name | Lambda)
            and one is not node
            and (function := scopes.definition(scope, one))
            and function not in seen
        ):
            found |= effects(scopes, scopes.of[function], function.body, seen | {function})
    return found


def _steps(node: Node, certain: bool = True) -> Iterator[tuple[Node, bool]]:
    """Names and calls in the order of evaluation, each with whether it is certain to be reached."""
    if isinstance(node, Lambda):
        yield from ((one, False) for one in walk(node) if isinstance(one, Name))
    elif isinstance(node, Call):
        yield from _steps(node.function, certain)  # looking for a function evaluates an argument of that name
        parts = node.operands[::-1] if node.name == "<-" else node.operands
        for number, part in enumerate(parts[: 1 if node.name == "<-" and isinstance(parts[-1], Name) else None]):
            yield from _steps(part, certain and number < _BRANCHING.get(node.name or "", len(parts)))
        yield node, certain
    else:
        yield from (step for child in children(node) for step in _steps(child, certain))
        yield node, certain


def laziness_problem(scopes: Scopes, scope: Scope, function: Lambda, given: Mapping[str, Node]) -> str | None:
    """Why evaluating these arguments before the call could give another result than R's."""
    inner = scopes.of[function]
    waiting = {name: found for name, value in given.items() if (found := effects(scopes, scope, value))}
    changing = {name for name, value in given.items() if _may_change(scope, value)}
    if not waiting and not changing:
        return None
    unused = set(given)
    for step, certain in _steps(function.body):
        if isinstance(step, Name) and step.name in unused:
            if step.name in waiting and (not certain or step.name != next(iter(waiting))):
                break
            unused -= {step.name} if certain else set()
            waiting.pop(step.name, None)
        elif isinstance(step, Call) and waiting and not is_call(step, "<-", "stop", "stopifnot", *_BRANCHING):
            own = effects(scopes, inner, Call(step.at, step.function, ()), frozenset({function}))
            if step.name == "return" or any(own & found for found in waiting.values()):
                break
    if waiting:
        return (
            f"R evaluates the argument {next(iter(waiting))} only when the function uses it, "
            "and it has side effects; assign it to a variable first"
        )
    last = unwrapped(
        function.body.statements[-1] if isinstance(function.body, Block) and function.body.statements else function.body
    )
    closures = (
        [one for one in walk(last, False) if isinstance(one, Lambda)]
        if isinstance(last, Lambda) or is_call(last, "list", "return")
        else []
    )
    touched = {one.name for one in walk(function.body, False) if isinstance(one, Name)}
    kept = {one.name for closure in closures for one in walk(closure) if isinstance(one, Name)}
    if late := changing & kept - touched:
        return (
            f"R evaluates the argument {late.pop()} only when the function that is returned runs, "
            "after its value may have changed; call force() on it"
        )
    return None


def _may_change(scope: Scope, value: Node) -> bool:
    names = (one.name for one in walk(value, False) if isinstance(one, Name))
    return any(
        len(holder.values[name]) > 1 or (holder.values[name] == [None] and name not in holder.parameters)
        for name in names
        for holder in scope.holding(name)
    )


def may_hide(scopes: Scopes, scope: Scope, node: Node, seen: frozenset[Lambda] = frozenset()) -> bool:
    """Whether the value of `node` may be invisible."""
    if isinstance(node, Block):
        return bool(node.statements) and may_hide(scopes, scope, node.statements[-1], seen)
    if not isinstance(node, Call):
        return False
    if node.name in ("if", "return"):
        branches = node.operands[node.name == "if" :]
        return (node.name == "if" and len(branches) == 1) or any(may_hide(scopes, scope, one, seen) for one in branches)
    if scopes.is_builtin(scope, node.function):
        known = BUILTINS.get(node.name or "")
        return node.name in _HIDDEN or bool(known and node.name != "stop" and (known.invisible or known.relays))
    if (function := scopes.definition(scope, node.function)) is None:
        return True
    exits = [function.body, *(one for one in walk(function.body, False) if is_call(one, "return"))]
    return function not in seen and any(may_hide(scopes, scopes.of[function], one, seen | {function}) for one in exits)
