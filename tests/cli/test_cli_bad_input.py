"""Bad input gets one line that says what to do, status 2, and no fit."""

import os
import shlex
from pathlib import Path

import pytest

import bayeslayer as bl
from bayeslayer.cli import main
from bayeslayer.fitting import first_stage

PREDICT = "predict dataset:sample --layer binding"
EVALUATE = "evaluate dataset:sample --layer binding"
HEADER = "layer,source,target,weight\n"
FILES = {
    "one.csv": HEADER + "x,a,b,1\nx,b,c,1\nx,c,c,1\n",  # whose notes must not join the error
    "empty.csv": HEADER + "x,a,b,1\nx,b,c,1\ny,a,b,0\n",
    "negative.csv": HEADER + "x,a,b,1\nx,b,c,-1\n",
    "infinite.csv": HEADER + "x,a,b,1\nx,b,c,inf\n",
    "words.csv": HEADER + "x,a,b,1\nx,b,c,many\n",
    "pairs.csv": "source,target\nARLO1,ARLO22\n",
    "tested.csv": "source,target,outcome\nARLO1,ARLO2,perhaps\n",
    "linked.csv": "source,target\nARLO1,ARLO3\n",
    "nodes.csv": "node,colour,size\na,red,1\nb,red,2\nc,blue,2\nd,blue,1\n",
    "layers/work.csv": "source,target\na,b\n",
}
CASES = {
    "": "required: COMMAND",
    "guess": "invalid choice",
    "predict": "required: FILE",
    "predict dataset:sample": "Name a layer with --layer, such as 'binding'",
    "predict dataset:sample --layer bindng": "Did you mean 'binding'",
    "predict dataset:sample --layer two words": "put quotes around",
    "predict dataset:smaple --layer x": "Did you mean 'sample'",
    "predict dataset:sample one.csv --layer x": "without other files",
    "predict nowhere.csv --layer x": "no such file",
    "predict one.csv --model paper": "needs a layer with links beside",
    "predict empty.csv --layer y": "--similar",
    "predict empty.csv --layer y --similar x --missing 0.2": "needs a layer with links",
    "predict negative.csv": "line 3",
    "predict infinite.csv": "line 3",
    "predict words.csv": "line 3",
    "predict saved.fit": "bayeslayer rank saved.fit",
    "predict one.csv --columns layer": "as in layer=kind",
    "predict one.csv --output one.csv": "overwrite the input one.csv",
    "predict one.csv --save ./layers/../one.csv": "overwrite the input one.csv",
    "predict one.csv --kinds nodes.csv": "--kinds FILE COLUMN",
    "predict one.csv --kinds nodes.csv color": "use a column: 'colour', 'size'",
    "predict one.csv --attributes nowhere.csv": "no file and no node column",
    "predict one.csv --attributes nodes.csv --nodes d": "add --add-nodes",
    "predict one.csv --attributes nodes.csv --output nodes.csv": "overwrite the input nodes.csv",
    "predict one.csv --node-similarity x=": "no NAME=FILE",
    "predict one.csv --ends drug protein": "In no layer are the sources apart",
    "predict one.csv --joins x red blue": "no kinds to join",
    "predict one.csv --add-nodes": "is for the labels of a node table",
    f"{PREDICT} --attributes nodes.csv": "it has 'a', and the network has 'ARLO1'",
    "predict layers --output layers/work.csv": "outside that folder",
    "predict layers --output layers/new.csv": "outside that folder",
    f"{PREDICT} --pairs pairs.csv": "pairs.csv: There is no node 'ARLO22'",
    f"{PREDICT} --exclude linked.csv -o linked.csv": "overwrite the input linked.csv",
    f"{PREDICT} --targets nobody": "no node 'nobody'",
    f"{PREDICT} --min-probability 0.5": "--min-probability is for a ranking with probabilities",
    f"{PREDICT} --explain ARLO1 ARLO2 --sources ARLO1": "--explain replaces",
    f"{PREDICT} --priors w=1 w=2": "each site once",
    f"{PREDICT} --priors w=much": "no number",
    f"{PREDICT} --n-components 0": "--n-components is 0; use a whole number of at least 1",
    f"{PREDICT} --top many": "no whole number",
    f"{PREDICT} --top 0": "--top is 0",
    f"{PREDICT} --missing 20%": "write one like 0.2",
    f"{PREDICT} --missing nan": "--missing is nan",
    f"{PREDICT} --model paper --missing 0.2": "no probabilities",
    f"{PREDICT} --model paper --inference gibbs": "nuts or svi",
    f"{PREDICT} --infer map": "no flag --infer here; try --inference",
    f"{PREDICT} --nodes ARLO111": "Did you mean 'ARLO1",
    f"{PREDICT} --explain ARLO1 arlo2": "Did you mean 'ARLO2'",
    f"{PREDICT} --explain ARLO1 ARLO1": "two different nodes",
    f"{PREDICT} --absent pairs.csv": "pairs.csv: There is no node 'ARLO22'",
    f"{PREDICT} --absent linked.csv": "take it out of absent",
    f"{PREDICT} --absent pairs.csv --output pairs.csv": "overwrite the input",
    f"{PREDICT} --similar genetc": "Did you mean 'genetic'",
    f"{PREDICT} --directed --undirected": "give only one",
    f"{PREDICT} --output ''": "it is empty",
    f"{PREDICT} --output a.txt": "end its name in .csv",
    f"{PREDICT} --output {'a' * 300}.csv": "Cannot write",
    f"{PREDICT} --report a.pdf": "end its name in .html",
    f"{PREDICT} --output nowhere/a.csv": "no folder nowhere",
    f"{PREDICT} --save layers": "is a folder",
    f"{PREDICT} --save new/": "names a folder",
    f"{PREDICT} --output a.csv --vectors ./a.csv": "overwrite the file of --output",
    f"{PREDICT} --report a.html --hidden 2": "--hidden is 2.0",
    # Flags that would do nothing.
    f"{PREDICT} --draws 10": "--draws does nothing",
    f"{PREDICT} --by lower": "needs posterior draws",
    f"{PREDICT} --interval 0.5": "--interval needs posterior draws",
    f"{PREDICT} --diagnostics a.csv": "--diagnostics needs posterior draws",
    f"{PREDICT} --predictive-check a.csv": "--predictive-check needs posterior draws",
    f"{PREDICT} --replicates 5": "is for --predictive-check",
    f"{PREDICT} --empty-rate 5": "does nothing for adaptive",
    f"{PREDICT} --model mle --bits 8": "does nothing for mle",
    f"{PREDICT} --model mle --layer-table a.csv": "uses no other layer",
    f"{PREDICT} --similar genetic --n-similar 2": "give only one",
    f"{PREDICT} --explain ARLO1 ARLO2 --top 3": "--explain replaces",
    f"{PREDICT} --jobs 2": "is for many fits",
    f"{PREDICT} --hidden 0.2": "is for --report",
    f"{PREDICT} --report a.html --repeats 2": "--hidden",
    f"{PREDICT} --delimiter tab": "does nothing for dataset:sample",
    "predict dataset:sample --layer all --save a.fit": "--save is for a single layer",
    "predict dataset:sample --layer all --similar genetic": "--similar is for a single layer",
    "predict dataset:sample --layer all --nodes nobody": "no node 'nobody'",
    "predict dataset:sample --layer all --jobs 0": "--jobs is 0",
    "rank one.csv": "use the command predict",
    f"{PREDICT} --tested tested.csv": "line 2: the outcome is 'perhaps'",
    f"{PREDICT} --tested pairs.csv": "needs one column named outcome",
    f"{PREDICT} --tested tested.csv --output tested.csv": "overwrite the input tested.csv",
    f"{PREDICT} --model mle --no-refine": "--no-refine does nothing for mle",
    f"{PREDICT} --per-node 0": "--per-node is 0",
    "predict dataset:sample --layer all --tested tested.csv": "--tested is for a single layer",
    "rank saved.fit --save new.fit": "add --tested",
    "rank saved.fit --tested tested.csv --save tested.csv": "overwrite the input tested.csv",
    "rank saved.fit --encoding cp1251": "is for --tested",
    "rank cut.fit": "damaged",
    "rank saved.fit --model paper": "no flag --model",
    "rank saved.fit --by upper": "needs posterior draws",
    "rank saved.fit --nodes nobody": "no node 'nobody'",
    f"{EVALUATE} --hidden 1": "--similar",
    f"{EVALUATE} --repeats 0": "--repeats is 0",
    f"{EVALUATE} --models votes_x_degrees --tol 0.1": "does nothing for votes_x_degrees",
    f"{EVALUATE} --curves a.gif": ".png",
    "similar dataset:sample --layer binding --layer genetic": "name one layer",
    "similar dataset:sample --layer binding --top 0": "--top is 0",
    "similar empty.csv --layer y": "has no links",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bad")
    (folder / "layers").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    bl.fit(bl.datasets.load("sample"), "binding", "mle").save(folder / "saved.fit")
    (folder / "cut.fit").write_bytes((folder / "saved.fit").read_bytes()[:500])
    return folder


@pytest.mark.parametrize(("command", "advice"), CASES.items(), ids=[case[:90] for case in CASES])
def test_refused_before_any_fit(command, advice, folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setattr(first_stage, "run", lambda *_: pytest.fail("a fit was started"))
    monkeypatch.setattr("bayeslayer.cli.messages._SECONDS_TO_CHECK", 600)  # on a busy machine
    before = sorted(folder.rglob("*"))
    assert main(shlex.split(command)) == 2
    out, err = capsys.readouterr()
    (line,) = err.splitlines()
    assert line.startswith("error: ")
    assert advice in line
    assert (out, sorted(folder.rglob("*"))) == ("", before)


def test_a_link_to_the_input_is_the_input(folder, tmp_path, capsys):
    (tmp_path / "link.csv").symlink_to(folder / "one.csv")
    assert main(["info", str(folder / "one.csv"), "--output", str(tmp_path / "link.csv")]) == 2
    assert "overwrite the input" in capsys.readouterr().err


def test_an_interrupted_write_keeps_the_old_file(tmp_path, capsys, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", interrupted)
    assert main(["datasets", "--output", "a.csv"]) == 130
    assert (os.listdir(), Path("a.csv").read_text()) == (["a.csv"], "old")
    assert capsys.readouterr() == ("", "")
