"""Unpacks Debian packages into a folder, from the machine's own mirror. Nothing is installed."""

import subprocess
from collections.abc import Iterable
from pathlib import Path

KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def own_source() -> tuple[str, str]:
    """The mirror and the suite that the machine's apt takes Debian from."""
    listed = output_of("apt-get", "indextargets", "--format", "$(CODENAME) $(REPO_URI)", "Label: Debian")
    if not listed:
        raise SystemExit("apt knows no Debian mirror. This needs Debian, and an `apt-get update`.")
    suite, mirror = min(line.split() for line in listed.splitlines())  # a suite sorts before its "-updates"
    return mirror, suite


def _download(state: Path, suite: str, architecture: str, packages: Iterable[str]) -> list[Path]:
    """The packages and all that they depend on, since this apt has a state of its own with nothing installed."""
    for folder in ("lists/partial", "archives/partial", "empty"):
        (state / folder).mkdir(parents=True)
    (state / "status").touch()
    (state / "sources.list").write_text(
        f"deb [arch={architecture} signed-by={KEYRING}] {own_source()[0]} {suite} main\n"
    )
    settings = {
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
        "Dir::Etc::SourceList": state / "sources.list",
        "Dir::Etc::SourceParts": state / "empty",
        "Dir::Etc::Preferences": state / "status",
        "Dir::Etc::PreferencesParts": state / "empty",
        "APT::Architecture": architecture,
    }
    lines = [f'{name} "{value}";' for name, value in settings.items()]
    # The machine's hooks would refresh its own caches after an update.
    lines += [f"#clear APT::Update::{hook};" for hook in ("Pre-Invoke", "Post-Invoke", "Post-Invoke-Success")]
    (state / "apt.conf").write_text("\n".join([*lines, ""]))
    apt = ("apt-get", "-qq", "--config-file", state / "apt.conf")
    output_of(*apt, "update", "--error-on=any")
    output_of(*apt, "install", "--download-only", "--no-install-recommends", *packages)
    return sorted((state / "archives").glob("*.deb"))


def unpack(folder: Path, suite: str, architecture: str, packages: Iterable[str]) -> Path:
    """Gives the root of the unpacked files. The packages' own installation scripts are not run."""
    root = folder / "root"
    for archive in _download(folder / "apt", suite, architecture, packages):
        output_of("dpkg-deb", "--extract", archive, root)
        archive.unlink()
    return root
