"""Testing on what came later: a second network, or dates and a cut-off."""

import datetime

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from networks import network

import bayeslayer as bl
from bayeslayer.cli import main
from bayeslayer.network.dates import as_it_stood
from bayeslayer.network.multiplex import parts_of

pytestmark = pytest.mark.filterwarnings("ignore::bayeslayer.DataWarning")
RULES = {"models": ["l3", "votes_x_degrees"], "k": 10}


def history(directed=False):
    """Links of the years 2011 to 2020. In 2016 every node but one is there."""
    rows = network(20, directed, density=0.4).to_frame().drop(columns="weight")
    rows[["source", "target"]] = rows[["source", "target"]].map("n{:02}".format)
    rows["year"] = np.random.default_rng(0).integers(2011, 2021, len(rows))
    rows.loc[len(rows)] = ["a", "n00", "newcomer", 2020]
    return rows


def build(rows, directed=False, **options):
    return bl.Multiplex.from_frame(rows.sort_values(["layer", "source"]), directed, **options)


@pytest.mark.parametrize("directed", [True, False])
def test_hits_are_the_later_links_in_the_ranking_of_a_plain_fit(directed):
    rows = history(directed)
    early = build(rows.query("year <= 2016"), directed)
    with pytest.warns(bl.DataWarning, match="1 later link of nodes that were not yet"):
        table = bl.evaluate(early, "a", later=build(rows, directed), models="adaptive", k=15)
    key = tuple if directed else frozenset
    came = set(map(key, rows.query("year > 2016 and layer == 'a'").to_numpy()[:, 1:3]))
    listed = set(map(key, bl.fit(early, "a").rank(15)[["source", "target"]].to_numpy()))
    assert table["hits_at_k"][0] == len(came & listed) > 0
    assert table.loc[0, ["hidden", "k", "links"]].tolist() == ["later", 15, len(came) - 1]


def test_a_cutoff_equals_two_networks_whether_or_not_the_later_repeats_the_first():
    rows = history()
    early, cut = build(rows.query("year <= 2016")), build(rows, dates="year")
    expected = bl.evaluate(cut, cutoff=2016, **RULES)
    assert expected["layer"].tolist() == [*"aabbcc"]
    for later in (rows, rows.query("year > 2016")):
        pd.testing.assert_frame_equal(bl.evaluate(early, later=build(later), **RULES), expected)


def test_nothing_of_what_came_later_stands_at_the_cutoff():
    rows = history().assign(weight=1.0)
    again = rows.query("year <= 2016").assign(year=2019, weight=5.0)
    net = build(pd.concat([rows, again]), dates="year")
    net = net.with_attributes(pd.DataFrame({"size": np.arange(21) ** 2.0}, net.nodes))
    then = as_it_stood(parts_of(net), 2016)
    early = build(rows.query("year <= 2016"), nodes=[x for x in net.nodes if x != "newcomer"])
    pd.testing.assert_frame_equal(bl.Multiplex(then).to_frame(), early.to_frame())
    assert len(then.node_data.numbers["size"]) == 20


@pytest.mark.parametrize(
    ("form", "cutoff"),
    [
        ("{}", "2016"),
        ("{}-12-31", 2016),
        ("{}-12-31T23:59:00Z", "2016-12"),
        ("{}-06-15 12:00", datetime.date(2016, 6, 15)),
        ("{}-06", pd.Timestamp("2016-07-01")),
        ("31.12.{}", "2016-12-31"),
        ("12/31/{}", 2016),
        ("25 Mar {}", 2016),
    ],
)
def test_dates_are_read_as_people_write_them(form, cutoff, tmp_path):
    rows = history()
    rows.assign(year=rows["year"].map(form.format)).to_csv(tmp_path / "links.csv", index=False)
    net = bl.read(tmp_path / "links.csv", dates="year")
    expected = bl.evaluate(build(rows, dates="year"), "a", cutoff=2016, **RULES)
    pd.testing.assert_frame_equal(bl.evaluate(net, "a", cutoff=cutoff, **RULES), expected)


@pytest.mark.parametrize("name", ["a.xlsx", "a.graphml", "a.parquet", "a.txt"])
def test_other_formats_carry_dates(name, tmp_path):
    rows, path = history().query("layer == 'a'"), tmp_path / name
    days = rows.assign(year=pd.to_datetime(rows["year"].map("{}-03-01".format)))
    if name == "a.xlsx":
        days.to_excel(path, index=False)
    elif name == "a.parquet":
        days.to_parquet(path)
    elif name == "a.txt":
        rows.drop(columns="layer").to_csv(path, sep=" ", header=False, index=False)
    else:
        nx.write_graphml(nx.from_pandas_edgelist(rows, edge_attr="year"), path)
    net = bl.read(path, dates=3 if name == "a.txt" else "year")
    expected = bl.evaluate(build(rows, dates="year"), cutoff=2016, **RULES)
    pd.testing.assert_frame_equal(bl.evaluate(net, cutoff=2016, **RULES), expected)


def test_the_command_takes_either_form(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rows = history().query("layer == 'a'").drop(columns="layer")
    rows.to_csv("all.csv", index=False)
    rows.query("year <= 2016").drop(columns="year").to_csv("first.csv", index=False)
    rows.query("year > 2016").drop(columns="year").to_csv("second.csv", index=False)
    expected = bl.evaluate(build(rows.assign(layer="a"), dates="year"), cutoff=2016, **RULES)
    for flags in ("first.csv --later second.csv", "all.csv --dates year --cutoff 2016"):
        command = f"evaluate {flags} --models l3 votes_x_degrees --k 10 -o out.csv --curves c.svg"
        assert main(command.split()) == 0
        found = pd.read_csv("out.csv")
        assert found["hits_at_k"].tolist() == pytest.approx(expected["hits_at_k"].tolist())
    for flags, said in [
        ("--cutoff 2016", "--dates"),
        ("--dates year", "--cutoff"),
        ("--dates when --cutoff 2016", "no column 'when'"),
        ("--later second.csv --hidden 0.2", "--hidden does nothing"),
        ("--later second.csv -o second.csv", "second.csv"),
    ]:
        capsys.readouterr()
        assert main(f"evaluate all.csv {flags}".split()) == 2
        assert said in capsys.readouterr().err


def test_what_cannot_be_tested_is_refused():
    rows = history()
    net, strangers = build(rows, dates="year"), rows.replace(r"^n", "m", regex=True)
    for options, said in [
        ({"cutoff": 2030}, "from 2011 to 2020"),
        ({"cutoff": "soon"}, "write it like the dates"),
        ({"cutoff": 2016, "later": net}, "give one"),
        ({"cutoff": 2016, "hidden": 0.2}, "Nothing is hidden"),
        ({"later": net}, "No link between known nodes came later"),
        ({"later": build(strangers)}, "shares no node"),
        ({"later": rows}, "Multiplex"),
    ]:
        with pytest.raises(bl.InputError, match=said):
            bl.evaluate(net, **options, **RULES)
    for form, said in [("01/02/{}", "day or the month"), ("spring {}", "Cannot read 'spring")]:
        with pytest.raises(bl.InputError, match=said):
            build(rows.assign(year=rows["year"].map(form.format)), dates="year")
