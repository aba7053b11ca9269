"""The README, the docs and the examples hold code that runs, and name all that is public."""

import doctest
import inspect
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import bayeslayer as bl

ROOT = Path(__file__).parents[1]
README, TUTORIAL = ROOT / "README.md", ROOT / "docs" / "tutorial.md"
PAGES = [README, *sorted(ROOT.glob("docs/*.md"))]


def public():
    """Return every public function, class, method and property, by name."""
    found = {name: getattr(bl, name) for name in bl.__all__}
    for name, owner in list(found.items()):
        if inspect.ismodule(owner) or inspect.isclass(owner):
            members = getattr(owner, "__all__", vars(owner))
            found |= {f"{name}.{x}": getattr(owner, x) for x in members if x[0] != "_"}
    return found


PUBLIC = public()
WITH_EXAMPLES = [
    name
    for name, value in PUBLIC.items()
    if inspect.isroutine(value) or (inspect.isclass(value) and not issubclass(value, Exception))
]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run(folder, *command, **variables):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"} | variables
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "language"),
    [(x, y) for x in PAGES for y in ("python", "sh") if blocks(x, y) and x != TUTORIAL],
    ids=lambda value: getattr(value, "stem", value),
)
def test_the_code_of_a_page_runs(page, language, tmp_path):
    program = [sys.executable, "-c"] if language == "python" else ["sh", "-ec"]
    assert run(tmp_path, *program, "\n".join(blocks(page, language)))


def follow_the_tutorial(folder, cache):
    code = "\n".join(blocks(TUTORIAL, "python"))
    printed = run(folder, sys.executable, "-c", code, BAYESLAYER_DATA=str(cache))
    shown = re.findall(r"\(images/(.*?)\)", TUTORIAL.read_text("utf-8"))
    assert {path.name for path in folder.glob("*.png")} == set(shown)
    return printed


@pytest.mark.slow
def test_the_tutorial_runs_on_its_network(data, tmp_path):
    printed = follow_the_tutorial(tmp_path, data)
    assert printed.startswith(blocks(TUTORIAL, "text")[0])


@pytest.mark.slow
def test_the_tutorial_runs_without_a_download(tmp_path):
    (tmp_path / "file").touch()  # no cache can be made below it, so no download even starts
    assert "synthetic sample" in follow_the_tutorial(tmp_path, tmp_path / "file" / "cache")


def test_no_code_of_the_readme_or_the_tutorial_escapes_these_tests():
    """.ci/run runs the README's two lines that begin by making an environment."""
    for page, languages in {README: {"bash", "sh", "python"}, TUTORIAL: {"python"}}.items():
        fences = re.findall(r"^ *```(.*)", page.read_text("utf-8"), re.M)
        assert set(fences[::2]) - {"text"} == languages
    lines = "".join(blocks(README, "bash")).splitlines()
    assert [line.startswith("python3 -m venv") for line in lines] == [True, True]


@pytest.mark.slow
def test_the_manual_ranks_diseases_for_three_compounds_by_name(data):
    [command] = blocks(ROOT / "docs" / "ranking.md", "bash")
    table = pd.read_csv(io.StringIO(run(data / "hetionet", "sh", "-ec", command)))
    compounds = "Imatinib", "Metformin", "Acetylsalicylic acid"
    assert table["source_name"].value_counts().to_dict() == dict.fromkeys(compounds, 5)
    assert table["target"].str.startswith("DOID").all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["from_networkx", "full_bayes", "own_model", "choose_gene_pairs", "drug_targets"]
)
def test_a_worked_example_runs(name, tmp_path):
    assert "score" in run(tmp_path, sys.executable, ROOT / "examples" / f"{name}.py")


@pytest.mark.slow
def test_rounds_find_more_than_a_fixed_list_and_the_rules(tmp_path):
    last = run(tmp_path, sys.executable, ROOT / "examples" / "rounds.py").splitlines()[-1]
    tests, in_rounds, *others = map(int, last.split())
    assert (tests, len(others)) == (1000, 4)
    assert in_rounds > max(others)
    assert (tmp_path / "rounds.png").exists()


@pytest.mark.slow
def test_the_papers_experiments_run_in_quick_mode(tmp_path):
    run(tmp_path, sys.executable, ROOT / "examples" / "paper" / "run_all.py", "--quick")
    scripts = {path.stem for path in ROOT.glob("examples/paper/*_*.py")} - {"run_all"}
    assert {path.stem for path in tmp_path.glob("*.png")} == scripts


def test_the_readme_shows_real_output():
    [shown] = blocks(README, "text")
    ranking = bl.fit(bl.datasets.load("sample"), "binding").rank(5)
    for line, row in zip(shown.splitlines()[-5:], ranking.itertuples(), strict=True):
        source, target, score, evidence = line.split(maxsplit=3)
        assert (source, target, evidence) == (row.source, row.target, row.evidence)
        assert float(score) == pytest.approx(row.score, abs=0.02)


def test_the_reference_has_every_public_name():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    listed = re.findall(r"^\.\. auto\w+:: (?:bayeslayer\.)?(\w+)", reference, re.M)
    assert sorted(listed) == sorted(bl.__all__)


def test_every_public_docstring_has_its_arguments_and_an_example():
    for name, value in PUBLIC.items():
        text = inspect.getdoc(value)
        assert text, name
        assert name not in WITH_EXAMPLES or "Example:\n    >>> " in text, name
        if inspect.isroutine(value):
            section = text.partition("\nArgs:\n")[2].partition("\n\n")[0]
            described = re.findall(r"^    \**(\w+):", section, re.M)
            assert set(described) == set(inspect.signature(value).parameters) - {"self"}, name


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_a_docstrings_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, {"bl": bl}, name, None, None)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert attempted
    assert not failed


def test_every_page_is_in_the_readme():
    linked = set(re.findall(r"\(docs/(\w+)\.md\)", README.read_text("utf-8")))
    assert linked == {page.stem for page in PAGES} - {"README", "index"}


def test_the_manual_names_only_files_that_exist():
    """A path in a page is written from the top of the clone, or from that of the package."""
    for page in PAGES:
        for path in re.findall(r"[` ]((?:\w+/)+[a-z_]+\.py)\b", page.read_text("utf-8")):
            assert any(ROOT.glob(path)) or any(ROOT.glob(f"bayeslayer/**/{path}")), (page, path)


def test_the_citation_has_the_version():
    assert f"\nversion: {bl.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
