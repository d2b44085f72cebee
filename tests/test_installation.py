"""The wheel works by itself, even where nothing can be written, and CI can find the versions that it claims."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
USE = """
import mediana_py, r_compat.commands, sys
from r_compat.validation import reference
assert all(sys.argv[1] in module.__file__ for module in (mediana_py, reference)) and reference.shipped().versions
r_compat.commands.app(["run", sys.argv[2], "--n-sims", "50"])
"""


def test_the_wheel_runs_the_demo_with_no_place_for_a_cache(tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    for name in ("mediana_py", "r_compat"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "-w", tmp_path, source], check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    # A file in the way of each cache folder stops even the superuser.
    for package in site.rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    (home := tmp_path / "home").touch()
    work.mkdir()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    environment |= {"PYTHONPATH": str(site), "HOME": str(home)}
    subprocess.run(
        [sys.executable, "-c", USE, site, ROOT / "examples" / "asthma.R"], cwd=work, env=environment, check=True
    )
    assert "Both doses" in (work / "demo-report.html").read_text(encoding="utf-8")


def test_every_requirement_has_a_lower_bound_for_ci_to_install():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = (one for name, some in project["optional-dependencies"].items() if name != "dev" for one in some)
    assert [one for one in (*project["dependencies"], *extras) if ">=" not in one] == []


def test_ci_finds_the_latest_patch_of_each_python_on_the_path_and_in_pyenv(tmp_path, monkeypatch):
    versions = {
        "bin/python3.97": "3 97 0",
        "bin/python3.99": "",  # a shim that does not work
        "versions/a/bin/python3": "3 96 9",
        "versions/b/bin/python3": "3 98 2",
        "versions/c/bin/python3": "3 98 10",
    }
    for name, version in versions.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"#!/bin/sh\necho {version}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path))
    found = runpy.run_path(ROOT / "scripts" / "qualify_versions.py")["pythons"]((3, 97))
    assert found == {(3, 97): tmp_path / "bin/python3.97", (3, 98): tmp_path / "versions/c/bin/python3"}
