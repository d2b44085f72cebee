import os
from typing import NamedTuple

import pytest
from hypothesis import settings

from r_compat import cli
from r_compat.bridge import session

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    marker = item.get_closest_marker("r")
    if marker is None:
        return
    reason = session.why_unavailable()
    reason = reason or next((f"R lacks {name}" for name in marker.args if not session.has_package(name)), None)
    if reason and os.environ.get("CI"):
        pytest.fail(f"CI must compare with live R. {reason}")
    if reason:
        pytest.skip(f"{item.originalname} needs live R. {reason}")


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def mediana(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["mediana", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return Ran(stopped.value.code, *capsys.readouterr())

    return run
