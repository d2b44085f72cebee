"""Running the examples on a page of a manual."""

import re
import shlex
import warnings
from pathlib import Path

from mediana_py import MedianaWarning
from r_compat.bridge import session


def without_engine(printed):
    """Every result ends with the engine's version, which the manual need not repeat."""
    return re.sub(r"^Engine: mediana-py \S+\n", "", printed, flags=re.MULTILINE)


def printed_and_shown(page, mediana, capsys):
    """For each block of output on the page: what the example before it prints, and the block itself."""
    names, printed, text = {"__name__": "__main__"}, "", page.read_text(encoding="utf-8")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "r":
            Path("trial.R").write_text(code)
        elif language == "console" and not ("validate" in code and session.why_unavailable()):
            for line in code.splitlines():
                status, printed, complaint = mediana(*shlex.split(line)[2:])
                assert status == 0, complaint
                for message in re.findall(r"^(?:Mediana|RDifference)Warning: (.*)", complaint, re.MULTILINE):
                    warnings.warn(message, MedianaWarning, stacklevel=1)  # as if the example were Python
        elif language == "text":
            yield without_engine(printed), code
