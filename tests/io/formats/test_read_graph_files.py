"""The text formats of graph tools and databases."""

import re
import warnings

import networkx as nx
import pytest
from examples_of_formats import (
    BIOGRID,
    GEXF,
    GML,
    GRAPHML,
    MARKET,
    MITAB,
    MPX,
    OFFICE,
    PAJEK,
    TEXTS,
    mitab_row,
)
from reading import as_text, directions, links, notes, read, refusal, write

from bayeslayer.network.multiplex import parts_of
from bayeslayer.network.node_data import NodeData

EXPECTED = dict.fromkeys(["x.gml", "x.gexf", "x.net", "x.edgelist", "x.adjlist"], OFFICE) | {
    "x.sif": {("mail", "Zoë", "Bo Li", 1), ("mail", "Zoë", "Cy", 1), ("gym", "Cy", "Zoë", 1)},
    "infomap.net": {("1", "Zoë", "Bo", 2.5), ("2", "Cy", "Zoë", 3)},
    "x.nt": {("mail", "urn:Zoë", "urn:Bo", 1), ("gym", "_:b1", "urn:Zoë", 1)},
    "x.mtx": {("x", "1", "2", 2.5), ("x", "2", "3", 1), ("x", "3", "1", 3)},
    "out.konect": {("out", "1", "2", 2), ("out", "2", "3", 1)},
    "signor.tsv": {("up-regulates", "Zoë", "Bo", 1), ("down-regulates", "Cy", "Bo", 1)},
    "string.txt": {
        ("experimental", "1.Zoë", "1.Bo", 400),
        ("experimental", "1.Bo", "1.Zoë", 400),
        ("experimental", "1.Bo", "1.Cy", 500),
        ("fusion", "1.Bo", "1.Cy", 300),
    },
    "mitab.txt": {("association", "Zoë", "Bo", 1), ("colocalization", "Cy", "Bo", 1)},
}
KEYWORDS = re.compile(
    r"(?<!:)\b(graph|nodes?|edges?|id|label|source|target|directed|value|weight|layer|Vertices"
    r"|Arcs|Multilayer|MatrixMarket|matrix|coordinate|real|general|asym|positive|ENTITY.|ID.|EFFECT"
    r"|protein\d|combined_score|uniprotkb|gene name|MI|defaultedgetype)\b"
)
FORMS = {
    "plain": str.encode,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "empty lines": lambda text: "\n" + text.replace("\n", "\n\n"),
    "upper case": lambda text: KEYWORDS.sub(lambda found: found[0].upper(), text),
    "lower case": lambda text: KEYWORDS.sub(lambda found: found[0].lower(), text),
}


@pytest.mark.parametrize("name", TEXTS)
def test_a_format_reads_the_same_however_it_is_saved(tmp_path, name):
    assert links(read(write(tmp_path / name, TEXTS[name]), True)) == EXPECTED[name]
    plain = read(tmp_path / name)
    for form, change in FORMS.items():
        net = read(write(tmp_path / name, change(TEXTS[name])))
        assert (links(net), net.nodes) == (links(plain), plain.nodes), form
        assert directions(net) == directions(plain), form


@pytest.mark.parametrize("name", ["x.gml", "x.gexf", "x.net", "x.edgelist", "x.nt", "x.mtx"])
def test_a_format_is_known_without_its_suffix(tmp_path, name):
    assert links(read(write(tmp_path / "x.txt", TEXTS[name]), True)) == EXPECTED[name]


@pytest.mark.parametrize(
    "name", sorted(TEXTS.keys() - {"x.edgelist", "x.adjlist", "x.sif", "infomap.net"})
)
def test_a_format_states_its_direction(tmp_path, name):
    net = read(write(tmp_path / name, TEXTS[name]))
    assert set(directions(net).values()) == {name not in ("string.txt", "mitab.txt")}


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("suffix", ["gml", "gexf", "graphml", "pajek", "edgelist"])
def test_what_networkx_writes(tmp_path, suffix, kind):
    rows = OFFICE | {("gym", "Zoë", "Bo", 4)}
    graph = kind([(a, b, {"layer": layer, "weight": weight}) for layer, a, b, weight in rows])
    with warnings.catch_warnings(action="ignore"):  # of attributes that a format drops
        getattr(nx, f"write_{suffix}")(graph, tmp_path / "x.txt")
    net = read(tmp_path / "x.txt", True if suffix == "edgelist" and graph.is_directed() else None)
    assert set(directions(net).values()) == {graph.is_directed()}
    ends = tuple if graph.is_directed() else frozenset
    assert {(x[0], ends(x[1:3]), x[3]) for x in links(net)} == {
        (x[0], ends(x[1:3]), x[3]) for x in rows
    }


@pytest.mark.parametrize("writer", [nx.write_adjlist, nx.write_multiline_adjlist])
def test_networkx_adjacency_lists(tmp_path, writer):
    graph = nx.Graph([("a", "b"), ("a", "c"), ("a", "d"), ("c", "d")])
    graph.add_node("e")
    writer(graph, tmp_path / "x.txt")
    net = read(tmp_path / "x.txt")
    assert ({x[1:3] for x in links(net)}, net.nodes) == (set(graph.edges), list(graph))


@pytest.mark.parametrize("delimiter", [",", ", ", "\t", " | "])
def test_an_edgelist_with_another_delimiter(tmp_path, delimiter):
    nx.write_edgelist(
        nx.Graph([("Ana", "Bo Li", {"weight": 2})]), tmp_path / "x", delimiter=delimiter
    )
    assert links(read(tmp_path / "x")) == {("x", "Ana", "Bo Li", 2)}


def test_a_weighted_edgelist_has_its_weight_third(tmp_path):
    graph = nx.karate_club_graph()
    nx.write_weighted_edgelist(graph, tmp_path / "x.edgelist")
    expected = {("x", str(a), str(b), w) for a, b, w in graph.edges(data="weight")}
    assert links(read(tmp_path / "x.edgelist")) == expected


@pytest.mark.parametrize(
    "section",
    ["*Arcs\n1 2\n1 3\n3 1\n", "*Arcslist\n1 2 3\n3 1\n", "*Matrix\n0 1 1\n0 0 0\n1 0 0\n"],
)
def test_pajeks_sections(tmp_path, section):
    net = read(write(tmp_path / "x.net", "*Vertices 3\n" + section))
    assert {x[1:3] for x in links(net)} == {("1", "2"), ("1", "3"), ("3", "1")}


def test_pajeks_edges_run_both_ways_among_arcs(tmp_path):
    net = read(write(tmp_path / "x.net", "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n"))
    assert {x[1:3] for x in links(net)} == {("1", "2"), ("2", "3"), ("3", "2")}


@pytest.mark.parametrize(
    "text", ["*Vertices 4 2\n*Edges\n1 3\n2 3\n2 4\n", "% bip unweighted\n1 1\n2 1\n2 2\n"]
)
def test_a_file_may_declare_two_kinds(tmp_path, text):
    net = read(write(tmp_path / "x.txt", text))
    assert (len(links(net)), net.kinds.value_counts().tolist()) == (3, [2, 2])


def graphml(edges, nodes="", default="undirected"):
    keys = "".join(f'<key id="{x}" for="edge" attr.name="{x}"/>' for x in ("e_type", "interaction"))
    return f'<graphml>{keys}<graph edgedefault="{default}">{nodes}{edges}</graph></graphml>'


def edge(a, b, key, value, more=""):
    return f'<edge source="{a}" target="{b}" {more}><data key="{key}">{value}</data></edge>'


@pytest.mark.parametrize("key", ["e_type", "interaction"], ids=["multinet", "Cytoscape"])
def test_graphml_layers_under_other_names_and_with_their_own_direction(tmp_path, key):
    text = graphml(edge("a", "b", key, "road") + edge("c", "b", key, "river", 'directed="true"'))
    net = read(write(tmp_path / "x.graphml", text))
    assert links(net) == {("road", "a", "b", 1), ("river", "c", "b", 1)}
    assert directions(net) == {"road": False, "river": True}


def test_multinets_graphml_with_a_node_for_each_actor_and_layer(tmp_path):
    names = ["a:work", "b:work", "a:gym"]
    nodes = "".join(
        f'<node id="{n}"><data key="name">{x}</data></node>' for n, x in enumerate(names)
    )
    text = graphml(edge(0, 1, "e_type", "work-work") + edge(0, 2, "e_type", "work-gym"), nodes)
    net = read(write(tmp_path / "x.graphml", text))
    assert (links(net), net.nodes) == ({("work", "a", "b", 1)}, ["a", "b"])
    assert "1 link between different layers" in notes(net)


def test_a_nested_graph_keeps_its_links(tmp_path):
    inner = '<node id="a"><graph><edge source="b" target="c"/></graph></node>'
    net = read(write(tmp_path / "x.graphml", graphml('<edge source="a" target="b"/>', inner)))
    assert links(net) == {("x", "a", "b", 1), ("x", "b", "c", 1)}


@pytest.mark.parametrize(
    ("name", "text", "count"),
    [
        ("x.graphml", GRAPHML.replace("1.5", "NaN"), 2),
        ("x.gml", GML.replace("value", "weight").replace("2.5", "NAN"), 3),
        ("x.mpx", MPX.replace("lunch,3", "lunch,NA"), 3),
    ],
    ids=["graphml", "gml", "mpx"],
)
def test_a_missing_weight_is_still_a_link(tmp_path, name, text, count):
    net = read(write(tmp_path / name, text))
    assert len(links(net)) == count
    assert "gave the weight 1 to 1 link" in notes(net)


@pytest.mark.parametrize(
    ("flags", "directed"),
    [("NO LOOPS,DIRECTED", True), ("LOOPS", False), ("directed,no loops", True)],
)
def test_mpx_flags_in_any_order(tmp_path, flags, directed):
    net = read(write(tmp_path / "x.mpx", MPX.replace("mail,DIRECTED", f"mail,{flags}")))
    assert net.is_directed("mail") is directed


@pytest.mark.parametrize(
    "files",
    [
        {"x.gml": GML},
        {"x.gexf": GEXF},
        {
            "x.graphml": GRAPHML.replace("Zoë<", 'Zoë</data><data key="age">31<').replace(
                "Bo<", 'Bo</data><data key="age">45<'
            )
        },
        {"x.mpx": "#ACTOR ATTRIBUTES\nage,NUMERIC\n#ACTORS\nZoë,31\nBo,45\n#EDGES\nZoë,Bo,w\n"},
        {"x.edges": "1 1 2 1\n", "nodes.txt": "nodeID nodeLabel age\n1 Zoë 31\n2 Bo 45\n"},
    ],
    ids=["gml", "gexf", "graphml", "mpx", "muxviz"],
)
def test_node_data_is_carried_and_not_used(tmp_path, files):
    first, *_ = [write(tmp_path / name, text) for name, text in files.items()]
    net = read(first)
    assert parts_of(net).carried["age"].dropna().to_dict() == {"Zoë": 31, "Bo": 45}
    assert parts_of(net).node_data == NodeData()
    assert net.kinds is None


def test_mitab_sets_negative_results_aside_and_notes_organisms(tmp_path):
    text = MITAB + as_text([mitab_row("Al", "Ida", "association", organism=10090)], "\t")
    found = notes(read(write(tmp_path / "x.txt", text)))
    assert "1 row of a negative result" in found
    assert "2 organisms (10090, 9606)" in found


def test_biogrid_with_scores_and_two_organisms(tmp_path):
    more = [
        "Score\tOrganism ID Interactor A\tOrganism ID Interactor B",
        "2.5\t1\t1",
        "-\t1\t1",
        "-\t2\t2",
    ]
    text = as_text(zip(BIOGRID.splitlines(), more, strict=True), "\t")
    net = read(write(tmp_path / "x.tab3.txt", text), columns={"weight": "Score"})
    assert sorted(link[3] for link in links(net)) == [1, 1, 2.5]
    assert "2 organisms" in notes(net)
    assert "2 links without a weight" in notes(net)


def test_a_sif_file_with_a_header(tmp_path):
    net = read(write(tmp_path / "x.sif", "source\tmetaedge\ttarget\na\tpp\tb\nb\tpp\tc\n"))
    assert links(net) == {("pp", "a", "b", 1), ("pp", "b", "c", 1)}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.gml", GML[:-3], "not valid GML"),
        ("x.gml", "graph [" + "a [ " * 60, "50 levels of nesting"),
        ("x.gexf", "<gexf>" + "<a>" * 60, "50 levels of nesting"),
        ("x.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "XML entities"),
        ("x.net", PAJEK + "3 4\n", "line 11: there is no vertex '4'"),
        ("x.net", "*Vertices 99999999999\n*Edges\n1 2\n", "over the limit"),
        ("x.mtx", MARKET.replace("4 4 3", "99999999999 4 3"), "over the limit"),
        ("x.mtx", MARKET + "1 4 1\n", "line 3: the size does not fit"),
        ("x.mtx", MARKET.replace("2.5", "2,5"), "line 4: expected 3 plain numbers"),
        ("x.sif", "a pp b\nb pp\n", "line 2: expected 'source kind target'"),
        ("x.nt", "<a> <b> <c> .\n<a> <b>\n", "line 2"),
        ("x.edgelist", "a b {'weight': 1}\na c {'weight': int('1')}\n", "line 2"),
        ("x.lgl", "# a\nb 1\n", "not supported"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_file(tmp_path, name, text, message):
    assert message in refusal(write(tmp_path / name, text))


@pytest.mark.parametrize("suffix", ["gml", "gexf", "graphml"])
@pytest.mark.parametrize("tag", ["key", "label"])
def test_a_tag_that_parts_parallel_edges_is_the_layer(tmp_path, suffix, tag):
    rows = [("mail", "a", "b"), ("gym", "a", "b"), ("mail", "b", "c"), ("gym", "c", "d")]
    graph, path = nx.MultiDiGraph(), tmp_path / f"x.{suffix}"
    for layer, source, target in rows:
        graph.add_edge(source, target, **{tag: layer})
    getattr(nx, f"write_{suffix}")(graph, path)
    assert links(read(path)) == {(*row, 1) for row in rows}
    getattr(nx, f"write_{suffix}")(nx.MultiDiGraph([row[1:] for row in rows]), path)
    assert read(path).layers == ["x"]
