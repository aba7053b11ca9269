"""The README, the docs and the examples hold code that runs, and name all that is public."""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import bayeslayer as bl

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    """Blocks marked bash are not run here: they install, or need the public networks."""
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run(folder, *command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in ("python", "sh") if blocks(page, language)],
    ids=lambda value: getattr(value, "stem", value),
)
def test_the_code_of_a_page_runs(page, language, tmp_path):
    program = [sys.executable, "-c"] if language == "python" else ["sh", "-ec"]
    assert run(tmp_path, *program, "\n".join(blocks(page, language)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["from_networkx", "full_bayes", "choose_gene_pairs", "drug_targets"]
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
    [shown] = blocks(ROOT / "README.md", "text")
    ranking = bl.fit(bl.datasets.load("sample"), "binding").rank(5)
    for line, row in zip(shown.splitlines()[-5:], ranking.itertuples(), strict=True):
        source, target, score, evidence = line.split(maxsplit=3)
        assert (source, target, evidence) == (row.source, row.target, row.evidence)
        assert float(score) == pytest.approx(row.score, abs=0.02)


def test_the_reference_has_every_public_name_and_argument():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    public = {name: getattr(bl, name) for name in bl.__all__}
    for owner in (bl.datasets, bl.plots):
        public |= {name: getattr(owner, name) for name in owner.__all__}
    for owner in (bl.Multiplex, bl.Result):
        public |= {name: getattr(owner, name) for name in vars(owner) if name[0] != "_"}
    for name, value in public.items():
        arguments = inspect.signature(value).parameters if inspect.isroutine(value) else ()
        for word in {name, *arguments} - {"self"}:
            assert re.search(rf"`[^`\n]*\b{word}\b[^`\n]*`", reference), (name, word)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
