"""Run the tutorial, and write its output and its plots into the page.

    python examples/tutorial_output.py

A block of text that follows a block of Python gets what that block prints. This needs the dataset
aarhus, since the page describes that network.
"""

import io
import re
import shutil
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import bayeslayer as bl

PAGE = Path(__file__).resolve().parents[1] / "docs" / "tutorial.md"
BLOCK = re.compile(r"^(```python\n(.*?)^```\n)(\n```text\n.*?^```\n)?", re.M | re.S)
variables = {}


def with_output(block: re.Match) -> str:
    with redirect_stdout(io.StringIO()) as printed:
        exec(block[2], variables)
    lines = "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())
    return block[1] + (f"\n```text\n{lines}```\n" if lines else "")


bl.datasets.load("aarhus")  # fails here, where the tutorial would go on with the sample
with tempfile.TemporaryDirectory() as folder, chdir(folder):
    PAGE.write_text(BLOCK.sub(with_output, PAGE.read_text("utf-8")), "utf-8")
    for plot in Path().glob("*.png"):
        shutil.copy(plot, PAGE.parent / "images")
