"""Programs written against a release keep working, and so do the files that it stored.

Each folder of `released/` is named after a release's commit. What it holds was made by the release itself, or by R, and
must never be made again. A later release adds a folder, with what `released/interface.py` prints.
"""

import gzip
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

import mediana_py
import r_compat
from r_compat import runtime
from r_compat.rscript import installing
from r_compat.runtime.core.calling import BUILTINS
from tests.examples import printed_and_shown
from tests.released import interface
from tests.workloads.models import FOLDER

RELEASED = Path(__file__).with_name("released")
INTERFACES = {path.parent.name: json.loads(path.read_text()) for path in sorted(RELEASED.glob("*/interface.json"))}
STORED = sorted(RELEASED.glob("*/rds/*.rds"))

# Released defaults that None stands for, because they depend on a later argument: (function or method, argument).
# A call that leaves the argument out must give what it gave. Name, beside each, the test that shows it.
DEFAULTS_BEHIND_NONE = {
    # test_a_size_without_a_design_has_the_released_level_and_power
    ("TwoArmSampleSize", "alpha"),
    ("TwoArmSampleSize", "power"),
}


def in_each_release(section):
    """Parametrizes a test by the `name` and the `released` value of each entry of a section."""
    cases = [
        pytest.param(name, released, id=f"{release}-{name}")
        for release, recorded in INTERFACES.items()
        for name, released in recorded.get(section, {}).items()
    ]
    return pytest.mark.parametrize(("name", "released"), cases)


def release_and_name(path):
    return f"{path.parents[1].name}-{path.name.split('.')[0]}"


def assert_default_kept(owner, argument, released, current):
    allowed = (released, "None") if (owner, argument) in DEFAULTS_BEHIND_NONE else (released,)
    assert released is None or current in allowed, f"{owner}: the default of {argument} was {released}"


def assert_signature_kept(owner, released, current):
    """An argument that was required may gain a default. A new one must have a default."""
    defaults = {argument: default for argument, _, default in current}
    by_name = {argument for argument, kind, _ in current if kind in ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")}
    for place, (argument, kind, default) in enumerate(released):
        if kind == "KEYWORD_ONLY":
            assert argument in by_name, owner
        elif kind == "VAR_KEYWORD":
            assert current[-1][1] == kind, owner
        else:
            assert current[place][:2] == [argument, kind], owner
        assert_default_kept(owner, argument, default, defaults.get(argument))
    required = {argument for argument, kind, default in current if default is None and not kind.startswith("VAR_")}
    assert required <= {argument for argument, _, _ in released}, owner


@pytest.mark.parametrize("release", INTERFACES)
def test_no_name_has_gone(release):
    released = INTERFACES[release]
    assert set(released["names"]) <= set(mediana_py.__all__)
    assert set(released["r_compat"]) <= set(r_compat.__all__)
    assert set(released["r_functions"]) <= set(BUILTINS)
    assert [name for name in released.get("runtime", []) if not hasattr(runtime, name)] == []


@in_each_release("options")
def test_commands_keep_their_options(name, released):
    current = interface.command_options()[name]
    assert set(released) <= set(current)
    if isinstance(released, dict):  # b60faf8 recorded no defaults
        assert released.items() <= current.items()


@in_each_release("signatures")
def test_arguments_keep_their_names_places_and_defaults(name, released):
    assert_signature_kept(name, released, interface.signature_of(getattr(mediana_py, name)))


def test_a_size_without_a_design_has_the_released_level_and_power():
    assert mediana_py.TwoArmSampleSize(0.1, 5) == mediana_py.TwoArmSampleSize(0.1, 5, alpha=0.025, power=0.9)


@in_each_release("r_compat_signatures")
def test_the_bridge_to_r_keeps_its_arguments(name, released):
    assert_signature_kept(name, released, interface.signature_of(getattr(r_compat, name)))


@in_each_release("methods")
def test_built_in_methods_keep_their_parameters_and_defaults(name, released):
    current = interface.method_parameters()[name]
    assert set(released) <= set(current)
    assert {parameter for parameter, default in current.items() if default is None} <= set(released)
    for parameter, default in released.items():
        assert_default_kept(name.split()[-1], parameter, default, current[parameter])


@pytest.fixture(scope="module")
def objects():
    return interface.sample_objects()


@pytest.mark.filterwarnings("ignore:The trial has not stopped")
@in_each_release("objects")
def test_models_and_results_keep_their_attributes_methods_and_columns(objects, name, released):
    made = objects[name]
    assert [attribute for attribute in released["attributes"] if not hasattr(made, attribute)] == []
    for method, signature in released["methods"].items():
        assert_signature_kept(f"{name}.{method}", signature, interface.signature_of(getattr(made, method)))
    for attribute, columns in released["columns"].items():
        table = getattr(made, attribute)() if attribute in released["methods"] else getattr(made, attribute)
        assert [column for column in table if column in columns] == columns, attribute


# b60faf8 recorded attributes by the name of the class.
MADE_BY = {
    "CSEResults": "CSE",
    "MultiArmResults": "MultiArmPower",
    "SampleSizeResults": "FindSampleSize",
    "ErrorRateResults": "ErrorRates",
    "ClosedTestResults": "ClosedTest",
    "DunnettResults": "Dunnett",
}


@in_each_release("attributes")
def test_the_first_release_keeps_its_attributes(objects, name, released):
    assert [attribute for attribute in released if not hasattr(objects[MADE_BY.get(name, name)], attribute)] == []


NUMBER = r"-?\d+(?:[.,]\d+)*(?:e[-+]\d+)?"


def holds_in_order(wanted, words):
    remaining = iter(words)
    return all(word in remaining for word in wanted)


def lost_lines(printed, shown):
    """The shown lines that were not printed.

    A row keeps its values in order, but may gain columns. A sentence may be reworded, but keeps its numbers. Titles,
    column names and warnings are free.
    """
    lost, rows, numbers = [], iter(printed.splitlines()), re.findall(NUMBER, printed)
    for line in shown.splitlines():
        words = line.split()
        if line.startswith("Warning:"):
            continue
        if len(words) > 1 and (": " in line or line.endswith(".")):
            kept = set(re.findall(NUMBER, line)) <= set(numbers)
        elif len(shown.splitlines()) == 1 or "[" in line or any(re.fullmatch(NUMBER, word) for word in words):
            kept = any(holds_in_order(words, row.split()) for row in rows)
        else:
            continue
        if not kept:
            lost.append(line)
    return lost


def test_only_wording_and_new_columns_are_forgiven():
    shown = "Power: 1,000 trials\n arm power\n Low 0.25\nHigh 0.50\n"
    assert lost_lines("1,000 runs of it\n arm n power\n Low 9 0.25\nHigh 9 0.50\nWarning: few", shown) == []
    for old, new in [("0.25", "0.251"), ("0.50", "-0.50"), ("1,000", "100"), ("High", "Mid")]:
        assert lost_lines(shown.replace(old, new), shown)
    assert lost_lines("['HolmAdj']\n", "[]\n")


@pytest.mark.parametrize("page", sorted(RELEASED.glob("*/manual/*.txt")), ids=release_and_name)
def test_the_released_manual_prints_what_it_showed(page, mediana, capsys):
    for printed, shown in printed_and_shown(page, mediana, capsys):
        assert lost_lines(printed, shown) == [], printed


@pytest.mark.parametrize("output", sorted(RELEASED.glob("*/translations/*.out")), ids=release_and_name)
def test_a_released_translation_prints_what_r_does_and_so_does_a_new_one(mediana, output):
    shutil.copy(output.with_suffix(".py.txt"), "old.py")
    assert mediana("translate", output.with_suffix(".R"), "-o", "new.py").code == 0
    for script in ("old.py", "new.py"):
        assert mediana("run", script)[:2] == (0, output.read_text())


def test_a_released_translation_of_a_workload_writes_the_table_of_r(mediana):
    shutil.copy(RELEASED / "b60faf8" / "translations" / "subgroup.py.txt", "old.py")
    assert mediana("run", "old.py").code == 0
    pd.testing.assert_frame_equal(pd.read_csv("results.csv"), pd.read_csv(FOLDER / "subgroup.csv"), rtol=0, atol=1e-6)


@pytest.mark.r("reticulate", "officer", "flextable")
@pytest.mark.parametrize("folder", sorted(RELEASED.glob("*/rds")), ids=lambda folder: folder.parent.name)
def test_medianapy_keeps_its_formals_and_opens_what_a_release_stored(folder, tmp_path):
    library = installing.install_for_one_run(tmp_path, engine=True)
    command = ["Rscript", RELEASED / "open_stored.R", folder / "formals.txt", *sorted(folder.glob("*.rds"))]
    environment = os.environ | {"R_LIBS": str(library)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr


@pytest.mark.parametrize("path", STORED, ids=release_and_name)
def test_a_stored_file_names_no_folder(path):
    assert re.findall(rb"/[a-z]{3,}/[\w.-]+|[A-Z]:[\\/]\w{4,}", gzip.decompress(path.read_bytes())) == []
