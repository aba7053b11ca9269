"""The command's own choice of BLAS threads."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import os, sys
from bayeslayer.cli import main
main()
print("numpy" in sys.modules, os.environ["OPENBLAS_NUM_THREADS"])
"""


@pytest.mark.parametrize("chosen", [{}, {"OMP_NUM_THREADS": "3"}, {"OPENBLAS_NUM_THREADS": "3"}])
def test_blas_gets_one_thread_before_it_loads_unless_the_user_chose(chosen):
    others = {name: x for name, x in os.environ.items() if not name.endswith("_NUM_THREADS")}
    command = [sys.executable, "-c", PROGRAM, "--version"]
    printed = subprocess.check_output(command, env=others | chosen, text=True)
    assert printed.split()[-2:] == ["False", "3" if chosen else "1"]
