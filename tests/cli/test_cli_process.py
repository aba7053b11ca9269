"""What only a real process shows: imports, terminals, pipes, signals and locales."""

import io
import os
import signal
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import pytest

import bayeslayer as bl

COMMAND = [sys.executable, "-m", "bayeslayer"]
PREDICT = ["predict", "dataset:sample", "--layer", "binding"]
COMPILED = [*PREDICT, "--model", "mle"]  # which runs on JAX
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


def run(*words, **options):
    return subprocess.run([*COMMAND, *map(str, words)], capture_output=True, **options)


def run_watched(*words):
    """Return a command's output and the packages that it imported."""
    done = run(*words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}, text=True, check=True)
    names = (line.rpartition("|")[2].strip() for line in done.stderr.splitlines())
    return done.stdout, {name.partition(".")[0] for name in names}


def run_on_terminal(*words):
    screen, terminal = os.openpty()
    command = [*COMMAND, *map(str, words)]
    with subprocess.Popen(command, stdout=terminal, stderr=subprocess.DEVNULL) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux says that the terminal has closed
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 0
    return shown.decode().splitlines()


def test_help_imports_nothing_heavy():
    text, imported = run_watched("--help")
    assert "predict" in text
    assert "argparse" in imported
    assert not imported & {"numpy", "pandas", "jax"}


@pytest.mark.slow
def test_a_saved_fit_ranks_identically_in_another_process(tmp_path):
    first, imported = run_watched(*PREDICT, "--missing", 0.2, "--save", tmp_path / "fit")
    assert "scipy" in imported
    assert not imported & {"jax", "numba", "matplotlib", "arviz", "sklearn", "networkx", "pooch"}
    second, imported = run_watched("rank", tmp_path / "fit", "--missing", 0.2)
    assert "jax" not in imported
    assert second == first
    assert len(first.splitlines()) == 21


@pytest.mark.slow
def test_a_second_run_compiles_nothing_new_and_a_damaged_entry_is_replaced(tmp_path):
    def run_and_list():
        table = run(*COMPILED, env=os.environ | {"BAYESLAYER_CACHE": str(tmp_path)}, check=True)
        assert b"cache" not in table.stderr
        return table.stdout, {path.name for path in tmp_path.glob("*/*-cache")}

    first = run_and_list()
    assert first[1]
    assert run_and_list() == first
    for path in tmp_path.glob("*/*-cache"):
        path.write_bytes(b"damaged")
    assert run_and_list() == first
    assert b"damaged" not in {path.read_bytes() for path in tmp_path.glob("*/*-cache")}


@pytest.mark.parametrize("words", [["info"], ["similar", "--layer", "binding"]])
def test_looking_at_a_network_needs_no_jax(words):
    text, imported = run_watched(words[0], "dataset:sample", *words[1:])
    assert "genetic" in text
    assert "jax" not in imported


@posix
def test_a_terminal_gets_a_table():
    assert run_on_terminal("datasets")[0].split()[:3] == ["name", "description", "nodes"]


@posix
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "datasets"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@posix
def test_an_ascii_locale(tmp_path):
    (tmp_path / "net.csv").write_text("layer,source,target\né,a,b\n基,a,b\n", encoding="utf-8")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = run("similar", tmp_path / "net.csv", "--layer", "é", env=os.environ | locale)
    assert done.stdout.decode() == "layer,similarity\n基,1.0\n"


PRESS = """
import os, signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # as nohup does this one
number = signal.SIGINT

def press(*_):
    os.kill(os.getpid(), number)
    time.sleep(30)

def press_unheard(event, details):
    if event == "import" and details[0] == "jax":
        try:
            press()
        except KeyboardInterrupt:
            pass

{when}
from bayeslayer.cli import main
sys.exit(main())
"""


@posix
@pytest.mark.parametrize(
    ("when", "words"),
    [("sys.addaudithook(press_unheard)", COMPILED), ("os.fsync = press", ["datasets"])],
    ids=["while JAX loads", "while writing"],
)
def test_ctrl_c_ends_quietly_and_leaves_no_file(when, words, tmp_path):
    command = [sys.executable, "-c", PRESS.format(when=when), *words, "-o", tmp_path / "a.csv"]
    done = subprocess.run(command, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, b"", b"")
    assert list(tmp_path.iterdir()) == []


@posix
@pytest.mark.parametrize(("name", "status"), [("SIGTERM", 143), ("SIGHUP", 129)])
def test_other_signals_leave_the_old_file_and_no_other(name, status, tmp_path):
    (old := tmp_path / "a.csv").write_text("old")
    program = PRESS.format(when=f"number, os.fsync = signal.{name}, press")
    done = subprocess.run(
        [sys.executable, "-c", program, "datasets", "-o", old], stderr=subprocess.PIPE
    )
    assert (done.returncode, done.stderr) == (status, b"")
    assert (list(tmp_path.iterdir()), old.read_text()) == ([old], "old")


@posix
def test_a_workbook_on_a_full_disk_gives_one_line(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    done = run("datasets", "-o", tmp_path / "a.xlsx", preexec_fn=limit, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert list(tmp_path.iterdir()) == []


@posix
@pytest.mark.slow
def test_ctrl_c_ends_a_long_fit():
    python = [sys.executable, "-X", "importtime", "-c", PRESS.format(when="")]
    endless = [*PREDICT, "--tol", "0", "--max-iter", "100000000"]
    with subprocess.Popen([*python, *endless], stderr=subprocess.PIPE) as process:
        next(line for line in process.stderr if b"bayeslayer.fitting.first_stage" in line)
        process.send_signal(signal.SIGINT)
        rest = [line for line in process.stderr if not line.startswith(b"import time")]
    assert (process.returncode, rest) == (130, [])


@posix
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")
@pytest.mark.parametrize(
    ("name", "layer", "direction"),
    [("fao/fao_trade_multiplex.edges", "Wine", "--directed"), ("hvr", "HVR_9", "--undirected")],
)
def test_the_papers_networks(data, name, layer, direction):
    words = ["predict", data / name, "--layer", layer, direction, "--model", "paper", "--top", 20]
    text = run(*words, check=True).stdout
    table = pd.read_csv(io.BytesIO(text), dtype={"source": str, "target": str})
    net = bl.read(data / name, direction == "--directed")
    i, j = (table[end].map(net.nodes.index).to_numpy() for end in ("source", "target"))
    assert len(set(zip(i, j, strict=True))) == 20
    assert not net.matrix(layer)[i, j].any()
    assert table["score"].is_monotonic_decreasing

    header, *rows = run_on_terminal(*words)
    start = header.index("target")
    assert header.split() == list(table)
    assert [row[:start].strip() for row in rows] == list(table["source"])
