"""Runs the qualification on the lowest versions that pyproject.toml allows, and on each newer Python that is here."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENTS = ROOT / "build" / "versions"
Version = tuple[int, ...]

_DESCRIBE = """
import sys, sysconfig
ordinary = sys.implementation.name == "cpython" and not sysconfig.get_config_var("Py_GIL_DISABLED")
if ordinary and sys.version_info.releaselevel == "final":
    print(*sys.version_info[:3])
"""


def oldest_python() -> Version:
    required = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["requires-python"]
    return tuple(map(int, required.removeprefix(">=").split(".")[:2]))


def _candidates() -> Iterator[Path]:
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    for folder in (Path(sys.executable).parent, *map(Path, os.get_exec_path())):
        if folder != pyenv / "shims":  # a shim is slow, and runs only the selected versions
            yield from (path for path in folder.glob("python3*") if re.fullmatch(r"python3(\.\d+)?", path.name))
    yield from pyenv.glob("versions/*/bin/python3")


def pythons(oldest: Version) -> dict[Version, Path]:
    """The latest patch of each minor version from `oldest` on, on the PATH or in pyenv."""
    found = []
    for path in {path.resolve() for path in _candidates() if os.access(path, os.X_OK)}:
        said = subprocess.run([path, "-c", _DESCRIBE], capture_output=True, text=True, check=False).stdout
        found.append((tuple(map(int, said.split())), path))
    return {version[:2]: path for version, path in sorted(found) if version >= oldest}


def uv(*arguments: str | Path) -> None:
    # uv reads none of pip's settings, so an index that pip was given is passed on.
    asked = [sys.executable, "-m", "pip", "config", "get", "global.index-url"]
    index = os.environ.get("PIP_INDEX_URL") or subprocess.run(asked, capture_output=True, text=True).stdout.strip()
    environment = {"UV_PYTHON_DOWNLOADS": "never", **({"UV_DEFAULT_INDEX": index} if index else {}), **os.environ}
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], env=environment, check=True)


def qualify(name: str, python: Path, lowest: bool) -> bool:
    folder = ENVIRONMENTS / name
    inside = folder / "bin" / "python"
    shutil.rmtree(folder, ignore_errors=True)
    uv("venv", "--no-project", "--python", python, folder)
    choice = ["--resolution", "lowest-direct", "--extra", "dask"] if lowest else []
    uv("pip", "install", "--python", inside, "--requirements", ROOT / "pyproject.toml", *choice)
    command = ["-m", "r_compat.cli"]
    steps = [[*command, "validate", "--shipped", "--report", "qualification.docx"]]
    if lowest:  # between them, these load the dependencies that the qualification does not
        steps += [
            [*command, "run", "--without-r", "--n-sims", "50", str(ROOT / "examples" / "asthma.R")],
            [*command, "translate", str(ROOT / "examples" / "asthma.R"), "--output", "asthma.py"],
            ["-c", "import distributed, yaml, mediana_py.engine.workers"],
        ]
    # A cache of its own, or two versions of Numba would keep overwriting each other's.
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "kernels")}
    for step in steps:
        done = subprocess.run([inside, *step], cwd=folder, env=environment, capture_output=True, timeout=600)
        said = (done.stdout + done.stderr).decode(errors="replace")
        if done.returncode:
            print(f"{said}\n{name}: FAILED: python {' '.join(step)}", flush=True)
            return False
        if step is steps[0]:
            print(f"{name}: {done.stdout.decode(errors='replace').splitlines()[-1]}", flush=True)
    return True


def main() -> int:
    oldest = oldest_python()
    found = pythons(oldest)
    if oldest not in found:
        print(f"The lowest versions are not checked: they need Python {oldest[0]}.{oldest[1]}, which is not here.")
    passed = [
        qualify(f"python{major}.{minor}" + "-lowest" * ((major, minor) == oldest), path, (major, minor) == oldest)
        for (major, minor), path in found.items()
    ]
    return 0 if all(passed) and oldest in found else 1


if __name__ == "__main__":
    sys.exit(main())
