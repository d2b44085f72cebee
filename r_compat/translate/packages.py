"""Packages. Loading one that does not translate is harmless, as long as the script takes nothing from it."""

from collections.abc import Iterator

from r_compat.translate.syntax import Call, Constant, Name, Node, is_call, is_string, unwrapped, walk

PACKAGES = {"Mediana", "medianapy", "base", "stats", "utils", "methods", "MASS", "mvtnorm", "parallel"}
LOADERS = ("library", "require", "requireNamespace")
QUIETERS = ("suppressWarnings", "suppressMessages", "suppressPackageStartupMessages")
_SETS = "intersect union setdiff setequal"
# Functions that translate, and that a package replaces with one that can give another result for the same values.
# A generic that falls back on R's own, as Matrix and data.table have many of, is not listed.
_MASKS = {
    **dict.fromkeys(("dplyr", "tidyverse", "tidytable", "poorman"), f"{_SETS} filter lag"),
    **dict.fromkeys(("SimDesign", "mixtools", "spam", "Rfast", "splus2R"), "rmvnorm dmvnorm"),
    **dict.fromkeys(("TruncatedNormal", "tlrmvnmvt"), "pmvnorm pmvt"),
    **dict.fromkeys(("parameters", "easystats", "dials", "tune"), "parameters"),
    **dict.fromkeys(("timereg", "mets"), "Event"),
    "tidymodels": f"{_SETS} filter lag parameters",
    "combinat": "combn",
    "config": "get merge",
    "DescTools": "Sample",
    "gdata": "startsWith",
    "matlab": "sum",
    "mosaic": f"{_SETS} binom.test cor cov IQR max mean median min prod prop.test quantile range sample sd sum "
    "t.test var",
    "prob": "intersect union setdiff subset",
    "rms": "Design",
    "rockchalk": "mvrnorm",
}


def loaded_package(node: Node) -> str | None:
    """The package that a call of `library` or its like names, unless that is known only when it runs."""
    if not isinstance(node, Call) or node.name not in LOADERS:
        return None
    given = {one.name: one.value for one in reversed(node.arguments) if one.value}
    package = given.get("package") or given.get(None)
    package = package and unwrapped(package)
    if is_string(package):
        return str(package.value)
    is_quoted = node.name != "requireNamespace" and "character.only" not in given
    return package.name if isinstance(package, Name) and is_quoted else None


def named_packages(program: Node) -> list[str]:
    """Those that are loaded, or used with `::`."""
    found = (node.package if isinstance(node, Name) else loaded_package(node) for node in walk(program))
    return sorted({"Mediana" if name == "medianapy" else name for name in found if name})


def attached_packages(program: Node) -> list[str]:
    """Those whose names a script can use unqualified, in the order in which they are first loaded."""
    found = (loaded_package(node) for node in walk(program) if not is_call(node, "requireNamespace"))
    return list(dict.fromkeys("Mediana" if name == "medianapy" else name for name in found if name))


def masking_package(attached: list[str], name: str, is_medianas: bool) -> str | None:
    later = attached[attached.index("Mediana") :] if is_medianas and "Mediana" in attached else attached
    return next((one for one in reversed(later) if name in _MASKS.get(one, "").split()), None)


def _listed_as_installed(node: Call) -> bool:
    """`"name" %in% rownames(installed.packages())`, and its variants."""
    if node.name != "%in%" or len(node.operands) != 2 or not isinstance(node.operands[0], Constant):
        return False
    table = node.operands[1]
    while isinstance(table, Call) and table.name in ("rownames", "row.names", "[") and table.operands:
        table = table.operands[0]
    return is_call(table, "installed.packages")


def installation_test(node: Node) -> tuple[bool, Call] | None:
    """For a condition that only asks whether a package is there: its value if so, and the call that asks."""
    node = unwrapped(node)
    if not isinstance(node, Call):
        return None
    if loaded_package(node) or _listed_as_installed(node):
        return True, node
    if node.name in ("!", *QUIETERS) and len(node.operands) == 1 and (inner := installation_test(node.operands[0])):
        return inner[0] != (node.name == "!"), inner[1]
    return None


def method_names(node: Call, formals: list[str]) -> Iterator[Constant]:
    """The strings by which a call of one of Mediana's functions names methods."""
    for one, formal in zip(node.arguments, formals):
        naming = formal in ("method", "proc", "outcome.dist", "enroll.dist", "dropout.dist")
        if naming and is_string(one.value):
            yield one.value
