"""What differs on Windows, imitated: where R is, what `~` means, line ends, open files and 32-bit integers."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import mediana_py as m
from mediana_py.sequential import graphs
from mediana_py.support.files import write_atomically
from r_compat import places, routing
from r_compat.rscript import installing

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the imitation is for other systems")


@pytest.fixture
def registry(tmp_path, monkeypatch):
    """Makes this a Windows with no R. Gives its registry, as a dictionary."""
    keys = {}

    def open_key(root, name):
        if (root, name) not in keys:
            raise FileNotFoundError(name)
        return contextlib.nullcontext(keys[root, name])

    winreg = SimpleNamespace(HKEY_CURRENT_USER="user", HKEY_LOCAL_MACHINE="machine", OpenKey=open_key)
    winreg.QueryValueEx = lambda key, name: (str(key[name]), 1)
    monkeypatch.setitem(sys.modules, "winreg", winreg)
    monkeypatch.setattr(places, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    for name in ("R_HOME", "R_USER", "HOME"):
        monkeypatch.delenv(name, raising=False)
    for name, value in {"PATH": "", "ProgramFiles": tmp_path / "Programs", "LOCALAPPDATA": tmp_path / "Local"}.items():
        monkeypatch.setenv(name, str(value))
    (tmp_path / "Documents").mkdir()
    return keys


def installed_r(home):
    (home / "bin").mkdir(parents=True)
    (home / "bin" / "Rscript.exe").touch()
    return str(home / "bin" / "Rscript.exe")


def test_r_is_found_in_the_registry_or_else_in_its_newest_usual_folder(registry, tmp_path):
    registry["user", r"SOFTWARE\R-core\R"] = {"InstallPath": tmp_path / "uninstalled"}
    assert places.find_rscript() is None
    assert installed_r(tmp_path / "Programs/R/R-4.9.1") == places.find_rscript()
    assert installed_r(tmp_path / "Local/Programs/R/R-4.10.0") == places.find_rscript()
    registry["machine", r"SOFTWARE\R-core\R"] = {"InstallPath": tmp_path / "validated R"}
    assert installed_r(tmp_path / "validated R") == places.find_rscript()


def test_a_script_s_home_is_documents_and_its_files_have_crlf(registry, mediana, tmp_path):
    Path("Documents/doses.R").write_text("doses <- 1:2\n")
    Path("s.R").write_text(r"""source("~/doses.R")
write.csv(data.frame(doses), "~/d.csv", row.names = FALSE)
cat(read.csv("~/d.csv")$doses, file.exists("~/d.csv", "~$d.csv"), basename("C:\\a\\b.R"), dirname("C:\\a\\b.R"))""")
    assert mediana("run", "s.R") == (0, "1 2 TRUE FALSE b.R C:/a", "")
    assert Path("Documents/d.csv").read_bytes() == b'"doses"\r\n1\r\n2\r\n'


def test_r_user_comes_before_home_and_home_before_documents(registry, monkeypatch):
    for name in ("HOME", "R_USER"):
        monkeypatch.setenv(name, f"/{name}")
        assert places.expanded("~/a") == Path("/", name, "a")


def test_output_keeps_its_characters_and_progress_bars(registry):
    pieces = [b"\xc3", b"\xbc\r", b"\n1%\r2%\r"]
    assert "".join(routing._decoded(iter(pieces))) == "ü\n1%\r2%\r"


@pytest.mark.r
def test_a_user_name_with_an_umlaut_survives_the_code_page(tmp_path, monkeypatch):
    (library := tmp_path / "Müller & O'Brien").mkdir()
    monkeypatch.setenv("R_LIBS", str(library))
    run = subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda *a, **k: run(*a, **{"encoding": k.get("text") and "cp1252"} | k))
    assert installing._default_library() == library and not any(library.iterdir())


def hold_open(monkeypatch, attempts):
    replace, refusals = os.replace, [PermissionError(13, "Access is denied") for _ in range(attempts)]

    def refusing(*paths):
        if refusals:
            refusals[-1].winerror = 5
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr("time.sleep", lambda seconds: None)


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path, monkeypatch):
    hold_open(monkeypatch, 2)
    write_atomically(tmp_path / "a.docx", b"new")
    assert (tmp_path / "a.docx").read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_kept(tmp_path, monkeypatch):
    (report := tmp_path / "a.docx").write_bytes(b"old")
    hold_open(monkeypatch, 100)
    with pytest.raises(PermissionError, match=r"open in another program.*a\.docx"):
        write_atomically(report, b"new")
    assert report.read_bytes() == b"old" and list(tmp_path.iterdir()) == [report]


class NumPyOnWindows:
    """Before NumPy 2, its default integer has 32 bits there."""

    def __getattr__(self, name):
        return getattr(np, name)

    def arange(self, *arguments, dtype=np.int32):
        return np.arange(*arguments, dtype=dtype)


def test_a_graph_of_more_than_32_hypotheses_passes_its_level_on(monkeypatch):
    monkeypatch.setattr(graphs, "np", NumPyOnWindows())
    levels_after = graphs.GraphAcrossLooks._levels_after

    def checked(self, rejected):  # an overflow would otherwise hang
        assert rejected.dtype == np.int64 and (rejected >= 0).all()
        return levels_after(self, rejected)

    monkeypatch.setattr(graphs.GraphAcrossLooks, "_levels_after", checked)
    ids = [f"H{k}" for k in range(34)]
    arms = [m.Sample(name, m.parameters(m.parameters(mean=mean, sd=1))) for name, mean in (("C", 0), ("T", 5))]
    analysis = m.AnalysisModel(
        m.Look("IA", patients=20),
        m.Look("FA", patients=40),
        [m.Test(name, "TTest", ["C", "T"]) for name in ids],
        m.MultAdjProc("GroupSequentialAdj"),
    )
    power = m.Criterion("All", "ConjunctivePower", ids, labels="all", par=m.parameters(alpha=0.025))
    data = m.DataModel(m.OutcomeDist("NormalDist"), m.SampleSize(20), *arms)
    assert m.CSE(data, analysis, m.EvaluationModel(power), m.SimParameters(4, 1, 1)).to_frame()["result"][0] == 1
