"""The formats of other programs, and folders."""

import gzip

import networkx as nx
import pytest
from examples_of_formats import BIOGRID, EDGES, EXTENDED, GRAPHML, MATRIX, MPX, MULTITENSOR, WIDE
from reading import links, notes, read, refusal, write

TOWN = {
    ("work", "Ana", "Bo", 1),
    ("work", "Bo", "Ana", 2.5),
    ("work", "Cy", "Bo", 1),
    ("lunch, or tea", "Cy", "Ana", 4),
}
NUMBERED = {("1", "1", "2", 1), ("1", "2", "1", 2.5), ("1", "3", "2", 1), ("5", "3", "1", 4)}


def fill(folder, files):
    for name, content in files.items():
        write(folder / name, content)
    return folder


@pytest.mark.parametrize("given", ["town_multiplex.edges", "."])
def test_edges_take_labels_from_the_files_beside_them(tmp_path, given):
    net = read(fill(tmp_path, EDGES | {"README.txt": "About"}) / given)
    assert links(net) == TOWN
    assert net.nodes == ["Ana", "Bo", "Cy", "Dé"]
    assert net.summary()["number"].tolist() == [1, 5]


def test_edges_without_label_files_use_their_numbers(tmp_path):
    packed = gzip.compress(EDGES["town_multiplex.edges"].encode())
    assert links(read(write(tmp_path / "x.edges.gz", packed))) == NUMBERED


def test_nodes_that_share_a_label_stay_apart(tmp_path):
    net = read(fill(tmp_path, EDGES | {"town_nodes.txt": "1 Ana\n2 Bo\n3 Ana\n"}))
    assert net.nodes == ["Ana (1)", "Ana (3)", "Bo"]


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ("1 Ana\n2 Bo\n", "line 3: the source '3' is not in town_nodes.txt"),
        ("1 Ana\n2 Bo\n2 Cy\n", "town_nodes.txt, line 3: '2' is listed twice"),
        ("", "town_nodes.txt: it is empty"),
    ],
)
def test_a_bad_label_file(tmp_path, nodes, message):
    assert message in refusal(fill(tmp_path, EDGES | {"town_nodes.txt": nodes}))


def test_a_first_line_of_counts_is_no_link(tmp_path):
    net = read(write(tmp_path / "x.txt", "2 3 3\n1 1 2\n1 2 3\n2 3 1\n"), True)
    assert links(net) == {("1", "1", "2", 1), ("1", "2", "3", 1), ("2", "3", "1", 1)}
    assert "skipped line 1" in notes(net)


@pytest.mark.parametrize("header", ["", "node.from layer.from node.to layer.to weight\n"])
def test_an_extended_edge_list(tmp_path, header):
    net = read(write(tmp_path / "x.edges", header + EXTENDED))
    assert links(net) == NUMBERED
    assert "set aside 1 link between different layers" in notes(net)


@pytest.mark.parametrize("given", ["town_config.txt", "."])
def test_muxviz_with_a_file_for_each_layer(tmp_path, given):
    files = {
        "town_config.txt": "data/town/a.edges;work;data/town/layout.txt\n"
        "C:\\muxViz\\b.edges;lunch, or tea;layout.txt\n;;\n",
        "a.edges": "1 2 1\n2 1 2.5\n3 2 1\n",
        "b.edges": "3 1 4\n",
        "layout.txt": "nodeLabel nodeID nodeX\nAna 1 0.5\nBo 2 1\nCy 3 2\nDé 4 0\n",
    }
    net = read(fill(tmp_path, files) / given)
    assert links(net) == TOWN
    assert "Dé" in net.nodes


def test_muxviz_with_one_file_for_all_layers(tmp_path):
    files = {"all.edges": EXTENDED, "town.txt": "all.edges;town_layers.txt;town_nodes.txt\n"}
    assert links(read(fill(tmp_path, EDGES | files) / "town.txt")) == TOWN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.edges;work\nb.edges;lunch\n", "line 2: there is no file 'b.edges'"),
        ("a.edges;work\na.edges;work\n", "line 2: the layer 'work' is listed twice"),
        ("a.edges,work\na.edges,lunch\n", "'links;label;layout'"),
        ("My layers\na.edges;work\n", "line 1: there is no file 'My layers'"),
    ],
)
def test_a_bad_muxviz_configuration(tmp_path, text, message):
    assert message in refusal(fill(tmp_path, {"a.edges": "1 2\n", "x.txt": text}) / "x.txt")


@pytest.mark.parametrize("name", ["x.mpx", "x.txt"])
def test_mpx_keeps_each_layers_direction(tmp_path, name):
    net = read(write(tmp_path / name, MPX))
    assert links(net) == {
        ("mail", "Bo", "Ana", 2),
        ("lunch", "Ana", "Cy", 3),
        ("gym", "Bo", "Cy", 1),
    }
    assert [net.is_directed(layer) for layer in net.layers] == [True, False, False]
    assert "Ida" in net.nodes
    assert "left out the link attributes rank" in notes(net)


def test_an_undirected_layer_read_as_directed_goes_both_ways(tmp_path):
    found = links(read(write(tmp_path / "x.mpx", MPX), True))
    assert {("lunch", "Ana", "Cy", 3), ("lunch", "Cy", "Ana", 3)} < found
    assert ("mail", "Ana", "Bo", 2) not in found


def test_multilayer_mpx(tmp_path):
    text = "#TYPE multilayer\n#LAYERS\nw,w,DIRECTED\nw,l,UNDIRECTED\n#EDGES\nb,w,a,w\nb,w,c,l\n"
    net = read(write(tmp_path / "x.mpx", text))
    assert (links(net), net.nodes) == ({("w", "b", "a", 1)}, ["a", "b", "c"])
    assert "1 link between different layers" in notes(net)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MPX.replace("mail,DIRECTED", "mail,ONEWAY"), "line 5: expected 'layer,DIRECTED'"),
        (MPX.replace("#EDGES", "#ACTOR ATTRIBUTES\n#EGDES"), "line 16: '#EGDES' is no section"),
        (MPX + "Bo,Cy\n", "line 20: expected 'actor,actor,layer'"),
        (MPX + "Bo,Cy,gym,1,2\n", "line 20: the link has more values"),
        (MPX + "Bo,Cy,gym,-1\n", "line 20: the weight"),
    ],
)
def test_a_bad_mpx_file(tmp_path, text, message):
    assert message in refusal(write(tmp_path / "x.mpx", text))


def test_a_wide_table_has_a_link_for_each_positive_cell(tmp_path):
    net = read(write(tmp_path / "x.csv", WIDE))
    work = {("work", "a", "b", 1), ("work", "b", "a", 2.5), ("work", "c", "b", 1)}
    assert links(net) == work | {("lunch", "c", "b", 4)}
    assert net.nodes == ["a", "b", "c", "d"]


def test_multitensor_is_directed_unless_told(tmp_path):
    path = write(tmp_path / "x.dat", MULTITENSOR)
    net = read(path)
    assert (len(links(net)), net.layers, len(net.nodes)) == (4, ["1", "2", "3"], 4)
    assert "MultiTensor's default" in notes(net)
    assert links(read(path, False)) == {("1", "a", "b", 3), ("3", "a", "b", 1)}


def test_a_short_multitensor_row(tmp_path):
    assert "line 4" in refusal(write(tmp_path / "x.dat", MULTITENSOR + "E a c 1 0\n"))


@pytest.mark.parametrize("title", ["", "From BioGRID ID Interactor A to B\n\n"])
def test_biogrid_has_a_layer_for_each_experimental_system(tmp_path, title):
    assert links(read(write(tmp_path / "x.tab3.txt", title + BIOGRID), True)) == {
        ("Two-hybrid", "Abl", "abl", 1),
        ("Dosage Rescue", "abl", "CG1", 1),
        ("Two-hybrid", "Src (14)", "Src (15)", 1),
    }


def test_biogrid_with_another_column_as_the_layer(tmp_path):
    path = write(tmp_path / "x.tab3.txt", BIOGRID)
    net = read(path, columns={"layer": "Experimental System Type"})
    assert net.layers == ["physical", "genetic"]


def test_a_cut_off_biogrid_row(tmp_path):
    assert "line 5" in refusal(write(tmp_path / "x.tab3.txt", BIOGRID + "4\t5\t6\n"))


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "name" + MATRIX,
        MATRIX[1:].replace(",", " "),
        "Who asks whom\n" + MATRIX,
        MATRIX.replace("a,0", "a,-"),
        ",d,c,b,a\na,,,1,\nb,,,,2.5\nc,,,1,\nd,,,,\n",
    ],
    ids=["plain", "corner", "no corner", "title", "dash on the diagonal", "other order"],
)
def test_a_matrix_has_sources_as_rows(tmp_path, text):
    net = read(write(tmp_path / "x.csv", text))
    assert links(net) == {("x", "a", "b", 1), ("x", "b", "a", 2.5), ("x", "c", "b", 1)}
    assert net.nodes == ["a", "b", "c", "d"]


@pytest.mark.parametrize("last", ["c,0,2,0", "c,0,0,0"], ids=["symmetric", "triangle"])
def test_an_undirected_matrix(tmp_path, last):
    net = read(write(tmp_path / "x.csv", f",a,b,c\na,0,0,0\nb,0,0,2\n{last}\n"))
    assert (links(net), net.is_directed("x")) == ({("x", "b", "c", 2)}, False)


@pytest.mark.parametrize("size", [3, 4, 5, 8])
def test_a_matrix_without_labels_is_not_taken_for_links(tmp_path, size):
    rows = (" ".join(str(int(abs(i - j) == 1)) for j in range(size)) for i in range(size))
    assert "no labels" in refusal(write(tmp_path / "x.txt", "\n".join(rows)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_graphml_with_names_and_default_weights(tmp_path, encoding):
    net = read(write(tmp_path / "x.graphml", GRAPHML.encode(encoding)))
    assert links(net) == {("x", "Zoë", "Bo", 1.5), ("x", "Bo", "Zoë", 2)}
    assert "Ida" in net.nodes


def test_graphml_with_a_layer_on_each_edge(tmp_path):
    graph = nx.MultiGraph([("a", "b", {"layer": name, "year": 2020}) for name in ("work", "gym")])
    nx.write_graphml(graph, tmp_path / "x.graphml")
    net = read(tmp_path / "x.graphml")
    assert links(net) == {("work", "a", "b", 1), ("gym", "a", "b", 1)}
    assert "left out the edge attributes year" in notes(net)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GRAPHML[:-20], "not valid GraphML"),
        (GRAPHML.replace("Ida", " "), "blank name"),
        (GRAPHML.replace("1.5", "-1"), "has weight -1"),
    ],
)
def test_bad_graphml(tmp_path, text, message):
    assert message in refusal(write(tmp_path / "x.graphml", text))


def test_a_folder_may_mix_kinds_of_file(tmp_path):
    files = {"l10.csv": MATRIX, "l2.txt": "a b 3\nb e 1\n", ".hidden.csv": "?", "figure.png": "?"}
    fill(tmp_path, files)
    nx.write_graphml(nx.DiGraph([("b", "a")]), tmp_path / "l3.graphml")
    nx.write_edgelist(nx.Graph([("a", "c", {"weight": 2})]), tmp_path / "l4.edgelist")
    net = read(tmp_path)
    assert net.layers == ["l2", "l3", "l4", "l10"]
    assert {("l2", "a", "b", 3), ("l3", "b", "a", 1), ("l4", "a", "c", 2)} < links(net)
    assert [net.is_directed(layer) for layer in net.layers] == [False, True, False, True]
    assert "left out figure.png" in notes(net)


def test_a_folders_documents_are_no_layers(tmp_path):
    files = dict.fromkeys(["citation.txt", "license_deals.csv", "LICENSE", "ReadMe.txt"], "1,2\n")
    assert read(fill(tmp_path, files)).layers == ["citation", "license_deals"]


def test_a_list_of_files_keeps_its_order(tmp_path):
    fill(tmp_path, {"a.csv": "1,2\n", "b.csv": "2,3\n", "c.csv": ""})
    assert read([tmp_path / f"{name}.csv" for name in "bca"]).layers == ["b", "c", "a"]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "no file of links"),
        ({"a.csv": "1,2\n", "a.txt": "2 3\n"}, "the layer 'a' is also in"),
        ({"a.csv": "1,2\n", "b.csv": "1,2\n2,3\n3\n"}, "b.csv, line 3"),
    ],
)
def test_a_bad_folder(tmp_path, files, message):
    assert message in refusal(fill(tmp_path, files))
