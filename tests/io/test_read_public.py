"""The public networks read to their published counts."""

import numpy as np
import pytest
from reading import links, notes, read


def counts(net):
    return len(net.nodes), len(net.layers), net.summary()["links"].sum()


@pytest.mark.parametrize(
    ("name", "expected", "directed"),
    [
        ("hvr", (307, 9, 35306), False),
        ("fao/fao_trade_multiplex.edges", (214, 364, 317605), True),
        ("fao/FAO.txt", (214, 364, 317605), True),
        ("lazega/Lazega-Law-Firm_multiplex.edges", (71, 3, 2571), True),
        ("aarhus/CS-Aarhus_multiplex.edges", (61, 5, 620), False),
        ("celegans/celegans_genetic_multiplex.edges", (3879, 6, 7874), False),
        ("drosophila/drosophila_genetic_multiplex.edges", (8215, 7, 43129), True),
        ("london/london_transport_multiplex.edges", (369, 3, 441), False),
        ("formats/florentine.mpx", (15, 2, 35), False),
        ("gpcr/gpcr_admat_dgc.txt", (318, 1, 635), False),
        ("formats/book.mpx", (8, 4, 30), False),
    ],
)
def test_counts_and_direction(data, name, expected, directed):
    net = read(data / name)
    assert counts(net) == expected
    assert {net.is_directed(layer) for layer in net.layers} == {directed}


def test_a_folder_with_one_edges_file_reads_as_that_file(data):
    net = read(data / "fao")
    assert counts(net) == (214, 364, 317605)
    assert "Wine" in net.layers
    assert "France" in net.nodes
    assert "741 loops" in notes(net)


def test_two_formats_of_one_network_agree(data):
    assert links(read(data / "formats/aucs.mpx")) == links(read(data / "aarhus"))


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("multitensor_adjacency.dat", {"usecols": range(3, 7)}),
        ("probinet_multilayer.csv", {"usecols": range(2, 6), "delimiter": ",", "skiprows": 1}),
    ],
)
def test_wide_tables_have_a_link_for_each_positive_cell(data, name, layout):
    path = data / "formats" / name
    expected = (np.loadtxt(path, **layout) > 0).sum(axis=0)
    assert read(path).summary()["links"].tolist() == expected.tolist()
