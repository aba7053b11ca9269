import io

import pandas as pd
import pytest

from bayeslayer.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command that must succeed, and return its table and its lines on standard error."""
    monkeypatch.chdir(tmp_path)

    def run(command, *words):
        status = main([*command.split(), *words])
        out, err = capsys.readouterr()
        assert status == 0, err
        table = pd.read_csv(io.StringIO(out)) if out else None
        return table, err.splitlines()

    return run
