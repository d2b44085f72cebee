"""A docstring's prose as Rd, in R's terms. A sentence that starts with "In Python" is left out."""

import re
import textwrap
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

from r_compat.rpackage.docstrings import sections
from r_compat.rpackage.interface import r_functions, r_name

_CONSTANTS = {"None": "NA", "True": "TRUE", "False": "FALSE"}

# Patterns and their replacements, in the order in which they apply.
_WORDS = {
    r"\b(lists?|vectors?) of (?:str|ids)\b": "character vector",
    r"\blist of (?:float|int)\b": "numeric vector",
    r"\blist of lists\b": "list of vectors",
    r"\bdict of lists\b": "list of vectors",
    r"\blist or dict\b": "list or named list",
    r"\bdict(s?)\b": r"named list\1",
    r"\btuple\b": "list",
    r"\bSeries\b": "named vector",
    r"\bDataFrame\b": "data frame",
    r"\bstr\b": "string",
    r"\bfloat\b": "number",
    r"\bint\b": "integer",
    r"\bbool\b": "logical",
    r"\bmatplotlib figure\b": "figure",
    r"\bNaN\b": "NA",
    r"\bthe notes\b": "Details",
}

# Code that R spells in quite another way.
_CODE = {
    "scipy.stats.norm.isf(p)": "qnorm(p, lower.tail = FALSE)",
    "f(n, parameter, stream)": "f(parameter)",
    "(id, label)": "list(id, label)",
}


def escaped(text: str) -> str:
    return re.sub(r"[\\%{}]", r"\\\g<0>", text)


def link(name: str) -> str:
    return rf"\link{{{name}}}"


def dotted(text: str) -> str:
    return re.sub(r"\b[a-z]\w*", lambda word: r_name(word[0]), text)


@cache
def _input_names() -> frozenset[str]:
    """The arguments, and the methods' parameters that the notes list. Columns keep their underscores."""
    names = {argument.python_name for function in r_functions() for argument in function.arguments}
    notes = " ".join(sections(function.source).get("Notes", "") for function in r_functions())
    return frozenset(names | set(re.findall(r"\w+", notes)))


@dataclass(frozen=True)
class Prose:
    """Writes the text of one page.

    `arguments` are the page's own, which are never links. `attributes` is given for text about a result: there a bare
    name is one of them or else a column, and keeps its underscores.
    """

    page: str
    arguments: Collection[str] = ()
    attributes: Collection[str] | None = None

    def paragraphs(self, text: str) -> str:
        written = []
        for block in text.split("\n\n"):
            if block.startswith(" "):
                written.append(rf"\preformatted{{{escaped(dotted(textwrap.dedent(block)))}}}")
            else:
                written.append(self.sentences(re.sub(r"::$", ":", block)))
        return "\n\n".join(filter(None, written))

    def sentences(self, text: str) -> str:
        sentences = re.split(r"(?<=\.) (?=[A-Z`\"])", " ".join(text.split()))
        text = " ".join(sentence for sentence in sentences if not sentence.startswith("In Python"))
        pieces = re.split(r"`([^`]+)`", text)
        return "".join(self._code(piece) if place % 2 else _words(piece) for place, piece in enumerate(pieces))

    def type(self, text: str) -> str:
        """The type of a parameter, which has no backticks around its code."""
        text = re.sub(r'\{(.*), ("\w+")\}', r"\1 or \2" if text.endswith("}") else r"\1, \2", text)
        text = re.sub(r"\blist(?=,|$)", "vector", text)
        names = "|".join(function.name for function in r_functions() if function.name[0].isupper())
        return self.sentences(re.sub(rf'\w+\(.*?\)|\b(?:{names})\b(?!")', r"`\g<0>`", text))

    def _code(self, code: str) -> str:
        kinds = {function.name: function.kind for function in r_functions()} | {"summary": "method", "plot": "method"}
        name = code.partition("(")[0].lstrip(".")
        if code in _CODE:
            code = _CODE[code]
        elif code in (self.attributes or ()) or (code.startswith(".") and name not in kinds):
            code = f"x${name}"
        elif kinds.get(name) in ("method", "generic") and code.endswith("()"):
            code = f"{name}(x)"
        elif not code.isidentifier():
            code = re.sub(r"(?<=\w)=", " = ", dotted(code)).replace(" = ,", ",").replace(" = )", ")")
            code = re.sub(r'\[([-\d"][^][]*)\]', r"c(\1)", _constants(code))
        elif self.attributes is None and code in _input_names() and code not in kinds:
            code = r_name(code)
        linked = code.startswith(name) and name in kinds and name not in (self.page, "summary", "plot")
        if linked and code not in self.arguments and (name[0].isupper() or code not in ("tests", "samples")):
            return rf"\code{{{link(name)}{escaped(code.removeprefix(name))}}}"
        return rf"\code{{{escaped(code)}}}"


def _constants(text: str, form: str = "{}") -> str:
    return re.sub(r"\b(None|True|False)\b", lambda word: form.format(_CONSTANTS[word[0]]), text)


def _words(text: str) -> str:
    for pattern, replacement in _WORDS.items():
        text = re.sub(pattern, replacement, text)
    return _constants(re.sub(r"\*(\w+)\*", r"\\emph{\1}", escaped(text)), r"\code{{{}}}")
