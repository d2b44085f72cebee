"""With NUMBA_DISABLE_JIT=1, as under a debugger, kernels run as plain Python and give what compiled ones do."""

import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

from tests.library.support import every_kernel


def test_every_kernel_runs_and_agrees_with_its_compiled_form(tmp_path):
    file = tmp_path / "results.pickle"
    command = [sys.executable, "-m", every_kernel.__name__, file]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, cwd=Path(__file__).parents[3], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    results, never_run = pickle.loads(file.read_bytes())
    assert never_run == [], "Add a call that reaches these to every_kernel.py."
    for case, plain in results.items():
        # NumPy has its own exp, log and pow.
        np.testing.assert_allclose(plain, every_kernel.result_of(case), rtol=1e-12, atol=1e-15, err_msg=case)
