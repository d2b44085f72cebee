"""R Markdown and Quarto files as R scripts, line for line, that mean the same to R and to the translator."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import mediana_py
from r_compat.runtime import BUILTINS
from r_compat.text_files import read_script
from r_compat.translate.chunks import Chunk, call_arguments, chunks
from r_compat.translate.front_matter import BORROWING, DECIDING, default_options, front_matter, parameters, quoted
from r_compat.translate.parser import parse
from r_compat.translate.syntax import Block, Call, Lambda, Name, Node, Place, ScriptError, is_call, walk
from r_compat.translate.tokens import tokens

_LITERALS = {"TRUE": True, "T": True, "FALSE": False, "F": False}
_DEFAULT_EVAL, _CHUNK_EVAL = ".default.eval", ".chunk.eval"  # with a dot, so that rm(list = ls()) spares them
_TEXT_ENGINES = {"asis", "block", "block2", "comment", "css", "dot", "embed", "js", "mermaid", "tikz", "verbatim"}
# These steer knitr. Outside it they would do nothing, and say nothing.
_STEERING = {"knit_exit", "knit_child", "read_chunk", "opts_hooks", "opts_template"}
_INLINE = re.compile(r"(?<!``)`(?:r[ #]|\{r\} )([^`]+)`")
_ONLY_DESCRIBE = {"(", "if", "&&", "||", "kable", "packageVersion", "getRversion", "citation", "date", "percent"}
Edit = tuple[int, int, str]  # the text that replaces a span of a chunk's code


def is_notebook(path: Path) -> bool:
    return path.suffix.lower() in (".rmd", ".qmd")


@dataclass
class _Document:
    """What the chunks so far have settled. Options are R source."""

    defaults: dict[str, str]
    labels: set[str]  # of the chunks that have code
    functions: set[str] = field(default_factory=set)


def _commented(lines: Sequence[str]) -> list[str]:
    return [f"# {line}" if line.strip() else "" for line in lines]


def _unsupported(at: Place, what: str) -> ScriptError:
    return ScriptError(f"{at}: {what} is not supported in a notebook.")


def _set_defaults(document: _Document, options: dict[str, str], at: Place, certain: bool) -> str:
    """The R that stands for setting these defaults. What is certain and written out needs none."""
    statement = ""
    for name, value in options.items():
        if name in ("eval", "error") and certain and value in _LITERALS:
            document.defaults[name] = value
        elif name == "eval":
            document.defaults[name], statement = _DEFAULT_EVAL, f"{_DEFAULT_EVAL} <- {value}"
        elif name in DECIDING and value != document.defaults.get(name):
            raise _unsupported(at, f"this default for the chunk option {name}")
    return statement


def _settings(document: _Document, code: str, program: Block, at: Place, certain: bool) -> Iterator[Edit]:
    """Calls of `opts_chunk$set` and `opts_knit$set` are obeyed here, so that the script needs no knitr."""
    calls = [one for one in walk(program) if isinstance(one, Call) and _setter(one)]
    outside_functions = set(walk(program, into_functions=False))
    every_token = list(tokens(code, at.file, [])) if calls else []
    for node in calls:
        start = node.at.offset
        after = [one for one in every_token if one.at.offset > start]
        opening = next(k for k, one in enumerate(after) if one.text == "(") + 1
        given, end = call_arguments(code, after[opening:])
        if len(given) == 1 and is_call(node.operands[0], "list") and not given[0][0]:
            given, _ = call_arguments(code, [one for one in after[opening:] if one.kind != "newline"][2:])
        options = dict(given)
        if "" in options or (node not in outside_functions and options.keys() & set(DECIDING)):
            raise _unsupported(node.at, f"this call of {_setter(node)}$set()")
        if _setter(node) == "opts_knit" and "root.dir" in options:
            raise _unsupported(node.at, "the option root.dir")
        statement = _set_defaults(document, options, node.at, certain and node in program.statements)
        gap = "\n" * (code.count("\n", start, end) - statement.count("\n"))
        if node in program.statements and not code[end:].lstrip(" \t").startswith(";"):
            yield start, end, statement + gap
        else:
            yield start, end, f"invisible({statement}{gap})"


def _setter(node: Call) -> str | None:
    owner, method = node.function.operands if is_call(node.function, "$") else (None, None)  # type: ignore[attr-defined]
    known = isinstance(owner, Name) and owner.name in ("opts_chunk", "opts_knit")
    return getattr(owner, "name", None) if known and getattr(method, "value", None) == "set" else None


def _going_on_after_errors(program: Block, edits: Sequence[Edit]) -> Iterator[Edit]:
    rewritten = {start for start, _, _ in edits}
    for statement, end in zip(program.statements, program.ends):
        if statement.at.offset not in rewritten:
            yield statement.at.offset, statement.at.offset, "try(withAutoprint({"
            yield end.offset, end.offset, "}, echo = FALSE))"


def _guard(condition: str, at: Place) -> str:
    """knitr takes a number as a choice among the chunk's expressions, so a number must not pass for TRUE."""
    if "\n" in condition or re.match(r"-?(c\()?-?\d[-\d\sL:,()]*$", condition):
        raise _unsupported(at, f"eval = {condition}")
    parse(condition, at.file, at.line)
    name = condition if re.fullmatch(r"[\w.$]+", condition) else _CHUNK_EVAL
    check = f'stopifnot("the chunk option eval must be TRUE or FALSE" = is.logical({name}))'
    return f"{name} <- {condition}; " * (name != condition) + f"{check}; if ({name}) withAutoprint({{"


def _check_self_contained(document: _Document, chunk: Chunk) -> None:
    for name in BORROWING:
        if chunk.options.get(name, "NULL") != "NULL":
            raise _unsupported(chunk.at, f"the chunk option {name}")
    for number, line in enumerate(chunk.code, chunk.at.line + 1):
        if re.fullmatch(r"\s*<<.+>>\s*", line):
            raise _unsupported(chunk.at._replace(line=number), f"the reference {line.strip()}")
    if not _has_code(chunk) and _label(chunk) in document.labels:
        raise _unsupported(chunk.at, f"using the code of the chunk {_label(chunk)} again")


def _label(chunk: Chunk) -> str:
    return chunk.options.get("label", "").strip("\"'")


def _has_code(chunk: Chunk) -> bool:
    return any(line.strip() and not line.startswith("#|") for line in chunk.code)


def _parsed(document: _Document, code: str, at: Place) -> Block:
    """By itself, so that an unfinished statement cannot run on into the next chunk."""
    program, _ = parse(code, at.file, at.line + 1)
    for node in walk(program):
        if isinstance(node, Name) and node.name in _STEERING:
            raise _unsupported(node.at, node.name)
        if isinstance(node, Call) and is_call(node, "<-", "<<-") and isinstance(node.operands[-1], Lambda):
            document.functions.add(getattr(node.operands[0], "name", ""))
    return program


def _chunk_lines(document: _Document, chunk: Chunk) -> list[str]:
    """The opening fence, the code and the closing fence, as R."""
    options, earlier_default = document.defaults | chunk.options, document.defaults["eval"]
    runs = _LITERALS.get(options["eval"])
    if runs is False or chunk.engine in _TEXT_ENGINES:
        return ["# Not run:", *_commented(chunk.code), ""]
    if chunk.engine != "r":
        said = f"{chunk.at}: note: this {chunk.engine} chunk is not run"
        return [f"message({quoted(said)})", *_commented(chunk.code), ""]
    _check_self_contained(document, chunk)
    if options["error"] not in _LITERALS:
        raise _unsupported(chunk.at, f"error = {options['error']}")
    code = "\n".join(chunk.code)
    program = _parsed(document, code, chunk.at)
    edits = list(_settings(document, code, program, chunk.at, bool(runs)))
    if _LITERALS[options["error"]]:
        edits += list(_going_on_after_errors(program, edits))
    for start, end, text in sorted(edits, reverse=True):
        code = code[:start] + text + code[end:]
    opening = [] if runs else [_guard(options["eval"], chunk.at)]
    if document.defaults["eval"] == _DEFAULT_EVAL != earlier_default:
        opening.insert(0, f"{_DEFAULT_EVAL} <- {earlier_default}")
    return ["; ".join(opening), *code.split("\n")[: len(chunk.code)], "" if runs else "}, echo = FALSE)"]


def _may_matter(document: _Document, node: Node) -> bool:
    """Whether this part of some inline code could assign, draw random numbers or simulate."""
    if isinstance(node, Call) and node.name not in BUILTINS and node.name not in _ONLY_DESCRIBE:
        return True
    name = node.name if isinstance(node, Name) else ""
    acts = name in BUILTINS and (BUILTINS[name].effects or name in mediana_py.__all__) and name != "summary"
    return bool(acts) or name in document.functions


def _prose_lines(document: _Document, lines: Sequence[str], at: Place) -> list[str]:
    """Comments. Inline code is run only for its effects on the chunks after it."""
    text, written = "\n".join(lines), _commented(lines)
    running: dict[int, list[str]] = {}
    for found in _INLINE.finditer(text):
        number = text.count("\n", 0, found.start())
        here, code = at._replace(line=at.line + number), found[1].strip()
        if any(
            _may_matter(document, node) for node in walk(_parsed(document, code, here._replace(line=here.line - 1)))
        ):
            if "opts_chunk" in code or "opts_knit" in code:
                raise _unsupported(here, "using knitr's options in inline code")
            running.setdefault(number, []).append("invisible({" + code.replace("\n", " ") + "})")
            if "\n" in code and len(parse(code, at.file)[0].statements) > 1:
                raise _unsupported(here, "inline code with statements on several lines")
    for number, statements in running.items():
        written[number] = "; ".join(statements)
    return written


def _project_defaults(path: Path) -> dict[str, str]:
    """A Quarto project sets defaults for its documents, and so may each folder in it."""
    options: dict[str, str] = {}
    for folder in path.resolve().parents if path.suffix.lower() == ".qmd" else ():
        for file in (folder / "_metadata.yml", folder / "_quarto.yml", folder / "_quarto.yaml"):
            if file.is_file():
                options = default_options(read_script(file), Place(str(file), 1)) | options
                if file.stem == "_quarto":
                    return options
    return {}


def _as_script(text: str, path: Path) -> str:
    lines, file = text.split("\n"), str(path)
    header, found = front_matter(lines), list(chunks(lines, file))
    if found and found[0].at.line <= header.stop:  # the dashes were rules across the page
        header = range(0)
    settings, at = "\n".join(lines[header.start : header.stop]), Place(file, header.start + 1)
    document = _Document({"eval": "TRUE", "error": "FALSE"}, {_label(one) for one in found if _has_code(one)} - {""})
    written = _commented(lines[: header.stop + 1] if header else [])
    defaults = _set_defaults(document, _project_defaults(path) | default_options(settings, at), at, True)
    if opening := "; ".join(filter(None, [parameters(settings, at), defaults])):
        written = written or [""]
        written[-1] = opening
    for chunk in found:
        written += _prose_lines(document, lines[len(written) : chunk.at.line - 1], Place(file, len(written) + 1))
        *own, closing = _chunk_lines(document, chunk)
        if closing and not chunk.closed:
            raise ScriptError(f"{chunk.at}: this chunk is never closed.")
        written += own + [closing] * chunk.closed
    return "\n".join(written + _prose_lines(document, lines[len(written) :], Place(file, len(written) + 1)))


def script_text(path: Path, encoding: str | None = None) -> str:
    """The R source of a script or a notebook, with each statement on the line that it has in the file."""
    text = read_script(path, encoding)
    return _as_script(text, path) if is_notebook(path) else text
