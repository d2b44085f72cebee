"""The wheel works by itself: outside the checkout, and where nothing can be written."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
USE = """
import mediana_py, r_compat.cli, sys
from r_compat.validation import reference
assert all(sys.argv[1] in module.__file__ for module in (mediana_py, reference)) and reference.shipped().versions
r_compat.cli.app(["run", sys.argv[2], "--n-sims", "50"])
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
