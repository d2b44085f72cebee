"""Variables, constants and function names as Python."""

import mediana_py
from mediana_py.analysis.statistics import STATISTICS
from mediana_py.analysis.tests import TESTS
from mediana_py.criteria import CRITERIA
from mediana_py.multiplicity.catalogue import PROCEDURES
from mediana_py.patients.distributions import DISTRIBUTIONS
from r_compat.runtime import CONSTANTS
from r_compat.runtime.core.calling import BUILTINS
from r_compat.translate import code
from r_compat.translate.code import Code, Use
from r_compat.translate.context import Context
from r_compat.translate.lowering import OverColumns
from r_compat.translate.packages import PACKAGES, masking_package
from r_compat.translate.scopes import Scope
from r_compat.translate.suggestions import suggestion
from r_compat.translate.syntax import Constant, Name

_METHODS = {name for table in (CRITERIA, DISTRIBUTIONS, PROCEDURES, STATISTICS, TESTS) for name in table.methods}
_FORMS = ("function", "return", "switch", "tryCatch", "invisible", "library", "require", "source", "suppressWarnings")
_HINTS = {
    "source": "source() must be a statement of the top level, with the file's name written out",
    "~": "a formula is translated only in aggregate()",
    "@": "S4 objects are not translated",
    "class<-": "S3 classes of the script's own are not translated",
    "%>%": "the pipe %>% is not translated; R's own |> is",
}


def constant(context: Context, node: Constant) -> Code:
    if node.kind == "character":
        return code.string(str(node.value))
    if node.kind == "logical":
        return Code(str(node.value), plain=Use.TESTED, literal="logical")
    if node.kind == "complex" or node.value == "NA_complex_":
        return context.refuse(node, "complex numbers are not translated")
    if node.kind == "word":
        return Code(f"r.{node.value}")
    written = code.number(float(node.value))
    return Code(f"r.as_integer({written.text})") if node.kind == "integer" else written


def predefined(name: str) -> Code | None:
    if name in ("T", "F"):
        return Code(str(name == "T"), plain=Use.TESTED, literal="logical")
    if name in CONSTANTS:
        return Code(f"r.{name.lstrip('.')}")
    return Code(f"r.{BUILTINS[name].alias}") if name in BUILTINS else None


def _columns_come_first(scope: Scope | None, name: str) -> bool:
    while scope is not None and name not in scope.values:
        if isinstance(scope.function, OverColumns):
            return True
        scope = scope.parent
    return False


def _unknown(context: Context, node: Name, reason: str, called: bool) -> Code:
    """The name may be a slip, or that of any package that is loaded."""
    known: list[str] = []
    scope = None if node.package else context.scope
    while scope is not None:
        known += [name for name in scope.values if not called or context.scopes.may_be_function(scope, name)]
        scope = scope.parent
    if called:  # among a package's many names, some are close to R's by chance
        known += [name for name in (*BUILTINS, *_FORMS) if not context.foreign or len(name) > 5]
    context.facts.needed.update(() if node.package else context.foreign)
    meant = suggestion(node.name, known)
    return context.refuse(node, f"{reason} (is {meant!r} meant?)" if meant else reason)


def _from_another_package(context: Context, node: Name, reaches_builtin: bool) -> Code | None:
    if node.package and node.package not in PACKAGES:
        context.facts.needed.add(node.package)
        return context.refuse(node, f"the package {node.package} is not translated")
    if node.package or not reaches_builtin or node.name not in BUILTINS:
        return None
    if package := masking_package(context.attached, node.name, node.name in mediana_py.__all__):
        context.facts.needed.add(package)
        return context.refuse(
            node,
            f"the package {package} has its own {node.name}(); write the package of the one that is meant, with ::",
        )
    return None


def variable(context: Context, node: Name, use: Use) -> Code:
    name = node.name
    if refused := _from_another_package(context, node, not any(context.scope.holding(name))):
        return refused
    if name == "..." or name == "_":
        return context.refuse(node, f"{name} cannot be translated in this position")
    holder = None if node.package else next(context.scope.holding(name), None)
    found = predefined(name)
    if holder is not None:
        context.facts.uses[name] = max(use, context.facts.uses.get(name, Use.PASSED))
        found = Code(holder.python[name], plain=Use.COMPUTED if name in context.facts.plain else None)
    if not node.package and _columns_come_first(context.scope, name):
        return Code(f"columns({name!r}{f', lambda: {found.text}' if found else ''})")
    if found is None and not context.inside_refused:
        reason = f"{name!r} is neither defined in the script nor among the R objects that translate"
        return _unknown(context, node, reason, called=False)
    return found or Code("None")


def callee(context: Context, node: Name) -> Code:
    """R looks functions up apart from variables."""
    name = node.name
    holders, passes = ([], True) if node.package else context.scopes.callees(context.scope, name)
    if refused := _from_another_package(context, node, passes):
        return refused
    options = [holder.python[name] for holder in holders] + (
        [f"r.{BUILTINS[name].alias}"] if passes and name in BUILTINS else []
    )
    if len(options) == 1:
        return Code(options[0])
    if options:
        return Code(f"r.first_function({', '.join(f'lambda: {one}' for one in options)})")
    if name in _HINTS:
        context.facts.needed.update(context.foreign if name == "%>%" else ())
        return context.refuse(node, _HINTS[name])
    reason = f"the function {name!r} is neither defined in the script nor among those that translate"
    return _unknown(context, node, reason, called=True)


def check_method(context: Context, node: Constant) -> None:
    """Mediana looks a method's name up among the loaded packages too."""
    name = str(node.value)
    if context.foreign and name not in _METHODS and not {name, f"{name}.CI"} & context.scopes.top.values.keys():
        context.facts.needed.update(context.foreign)
        context.refuse(node, f"the method {name!r} is neither Mediana's nor defined in the script")
