"""The engine as medianapy sees it during a validation: each result is also left where `mediana validate` looks."""

import os
import pickle
from dataclasses import replace
from pathlib import Path

from r_compat.hosted.service import PROTOCOL, adjust, serve
from r_compat.validation.recording import Kept, recording

__all__ = ["PROTOCOL", "adjust", "serve"]

_FOLDER = Path(os.environ["MEDIANA_RUN"])


def _keep(found: Kept) -> None:
    """By task, as watch_calls.R describes."""
    try:
        task = (_FOLDER / f"task-{os.getpid()}").read_text().strip()
    except FileNotFoundError:
        with (_FOLDER / "unwatched").open("a") as names:
            print(getattr(found, "kind", found), "in a process that no cluster call started", file=names)
        return
    if task != "simulation":
        with (_FOLDER / f"records-{task}").open("ab") as file:
            pickle.dump(found if isinstance(found, str) else replace(found, r_code=str), file)


_recording = recording(os.environ["MEDIANA_RUN_R_VERSION"], _keep)
_recording.__enter__()  # for as long as R runs
