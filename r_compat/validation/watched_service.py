"""The engine as medianapy sees it during a validation: each result is also left where `mediana validate` looks."""

import os
import pickle
import threading
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from r_compat.hosted import service
from r_compat.hosted.service import PROTOCOL
from r_compat.validation.recording import recording

__all__ = ["PROTOCOL", "adjust", "serve"]

_PROCESS = int(os.environ["MEDIANA_RUN_PROCESS"])
_busy = threading.Lock()


def _watched(function: Callable[..., bytearray]) -> Callable[..., bytearray]:
    def call(*arguments: Any) -> bytearray:
        # R's own run sees neither a forked worker's calls nor those of a user's method.
        if os.getpid() != _PROCESS or _busy.locked():
            return function(*arguments)
        with _busy, recording() as records:
            reply = function(*arguments)
        with Path(os.environ["MEDIANA_RUN"], "records").open("ab") as file:
            for record in records:
                pickle.dump(replace(record, labels=record.labels().copy, r_code=str), file)
        return reply

    return call


adjust, serve = _watched(service.adjust), _watched(service.serve)
