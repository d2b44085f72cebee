"""Runs the qualification on current R, and on ARM64 under emulation. It needs Debian; see docs/platforms.md."""

import argparse
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from qualify_versions import ROOT, uv
from unpack_debian import output_of, own_source, unpack

PLATFORMS = ROOT / "build" / "platforms"
MEDIANA = ("-m", "r_compat.cli")
R_SYSTEM = [
    *("base-files", "bash", "coreutils", "dash", "debianutils", "grep", "libc-bin", "sed"),
    *("python3-rpy2", "libpython3-dev", "r-base-core"),
    *(f"r-cran-{name}" for name in ("knitr", "mediana", "multcomp", "nlme", "reticulate", "rpact")),
]
Command = Sequence[str | Path]

# Debian's R has fixed paths and needs a newer libc, so it runs with the unpacked files as its root. The mounts are in
# a namespace of their own: the machine does not see them, and they end with the command.
_ENTER = """
root=$1 folder=$2; shift 2
mkdir -p "$root$folder"
for shared in /dev /proc "$folder"; do mount --rbind "$shared" "$root$shared"; done
exec unshare --root="$root" --wd="$folder" "$@"
"""


def _install_project(folder: Path, python: Command, architecture: str) -> dict[str, str]:
    """Copies the project beside wheels that fit this Python, and gives the environment that finds them."""
    site = folder / "site"
    version = output_of(*python, "-c", "import platform; print(platform.python_version())")
    wheels = ["--python-version", version, "--python-platform", f"{architecture}-manylinux_2_28", "--only-binary=:all:"]
    uv("pip", "install", "--python", sys.executable, "--target", site, "-r", ROOT / "pyproject.toml", *wheels)
    for package in ("mediana_py", "r_compat"):  # a copy, so that an edit during a long run does not reach it
        shutil.copytree(ROOT / package, site / package, ignore=shutil.ignore_patterns("__pycache__"))
    return {"PATH": os.defpath, "LANG": "C.UTF-8", "HOME": str(folder), "PYTHONPATH": str(site)}


def _passes(folder: Path, step: str, command: Command, environment: dict[str, str]) -> bool:
    log = folder / f"{step}.log"
    with log.open("wb") as output:
        done = subprocess.run(command, cwd=folder, env=environment, stdout=output, stderr=subprocess.STDOUT)
    print(f"{folder.name}, {step}: {'FAILED' if done.returncode else 'passed'}. See {log}", flush=True)
    return not done.returncode


def arm64(folder: Path) -> bool:
    if not (qemu := shutil.which("qemu-aarch64-static")):
        print("arm64: NOT RUN. It needs an emulator: apt-get install qemu-user-static")
        return False
    root = unpack(folder, own_source()[1], "arm64", ["python3", "libstdc++6"])
    # A common server processor. QEMU's default has extensions that are far slower to emulate.
    python = [qemu, "-cpu", "neoverse-n1", "-L", root, root / "usr/bin/python3"]
    environment = _install_project(folder, python, "aarch64")
    validate = [*MEDIANA, "validate", "--shipped", "--report", "qualification.html"]
    return _passes(folder, "validate", ["nice", "-n", "19", *python, *validate], environment)


def _finish_installing_r(root: Path) -> None:
    """The few things that R needs from the packages' installation scripts."""
    shutil.copyfile(root / "usr/lib/R/etc/Renviron.ucf", root / "etc/R/Renviron")
    (root / "usr/bin/which").symlink_to("which.debianutils")
    (root / "etc/hosts").write_text("127.0.0.1 localhost\n")
    for library in [*root.glob("usr/lib/*/blas/libblas.so.3"), *root.glob("usr/lib/*/lapack/liblapack.so.3")]:
        (library.parents[1] / library.name).symlink_to(library.relative_to(library.parents[1]))


def current_r(folder: Path) -> bool:
    root = unpack(folder, "unstable", output_of("dpkg", "--print-architecture"), R_SYSTEM)
    _finish_installing_r(root)
    inside = ["unshare", "--map-root-user", "--mount", "sh", "-ec", _ENTER, "sh", root, folder]
    python = [*inside, "python3"]
    environment = _install_project(folder, python, platform.machine())
    shutil.copytree(ROOT / "tests" / "workloads", folder / "workloads")
    shutil.copy(ROOT / "scripts" / "qualify_package.R", folder)
    steps = {
        # Without live R, `validate` would pass on the shipped values.
        "versions": [*python, "-c", "from r_compat.bridge import session; print(session.versions())"],
        "validate": [*python, *MEDIANA, "validate", "--report", "qualification.html"],
        "install-r": [*python, *MEDIANA, "install-r"],
        "medianapy": [*inside, "Rscript", "qualify_package.R", "workloads"],
    }
    passed = [_passes(folder, step, command, environment) for step, command in steps.items()]
    return all(passed)


QUALIFICATIONS: dict[str, Callable[[Path], bool]] = {"current-r": current_r, "arm64": arm64}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=QUALIFICATIONS)
    only = parser.parse_args().only
    passed = []
    for name in [only] if only else QUALIFICATIONS:
        folder = PLATFORMS / name
        shutil.rmtree(folder, ignore_errors=True)
        passed.append(QUALIFICATIONS[name](folder))
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
