"""Imports run one way, and the public names stay."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import bayeslayer as bl

PACKAGE = Path(bl.__file__).parent
# A module may import from its own stage and from earlier ones.
ORDER = (
    "utils network io datasets linalg evidence models inference reranker scoring calibration "
    "explain ranking checks reconstruction storage result fitting evaluation output plots cli "
    "__main__"
)
STAGES = ORDER.split()
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): (
        path.read_text(encoding="utf-8")
    )
    for path in PACKAGE.rglob("*.py")
}


def imported(module):
    """Return the package's modules that one of them imports, inside functions too."""
    found = set()
    for node in ast.walk(ast.parse(SOURCES[module])):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found |= {name if name in SOURCES else node.module for name in names}
    return found & SOURCES.keys() - {"bayeslayer"}  # the top holds the version, and loads lazily


def stage(module):
    return STAGES.index(module.split(".")[1])


def test_imports_run_one_way():
    for module in SOURCES.keys() - {"bayeslayer"}:
        for other in imported(module):
            assert stage(other) <= stage(module), f"{module} imports {other}"


def test_no_imports_run_in_a_circle():
    order = TopologicalSorter({module: imported(module) for module in SOURCES}).static_order()
    assert len(list(order)) == len(SOURCES)


def test_the_top_is_small_and_each_folder_says_what_it_holds():
    assert len(list(PACKAGE.glob("*.py"))) <= 7
    for path in PACKAGE.glob("*/__init__.py"):
        assert ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))), path


def test_only_multiplex_reads_its_own_fields():
    readers = [module for module, text in SOURCES.items() if re.search(r"\._parts\b", text)]
    assert readers == ["bayeslayer.network.multiplex"]


def test_few_types_are_any():
    text = "\n".join(SOURCES.values())
    aliases = re.findall(r"^(\w+)(?:: TypeAlias)? = Any\b", text, re.MULTILINE)
    assert len(re.findall(rf"\b({'|'.join(['Any', *aliases])})\b", text)) <= 80


def test_every_public_name_is_there_and_documented():
    for name in bl.__all__:
        assert getattr(bl, name).__doc__
    assert (PACKAGE / "py.typed").is_file()
