"""The report, used in Chromium. BAYESLAYER_TEST_BROWSER names the program, and forbids a skip."""

import hashlib
import os
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

import bayeslayer as bl
from bayeslayer.cli import main
from bayeslayer.io.tested import read_tested

HOSTILE = {
    "ARLO1": "</script>",
    "ARLO2": "=1+1",
    "CORV1": '"a,b"',
    "CORV2": "<img src=x onerror=alert(1)>",
    "FYNX4": "W" * 150,
    "FYNX7": "基因 é",
    "BEXA4": "007",
    "BEXA7": "#1; <!--",
    "genetic": "<b>@layer</b>" + "x" * 90,
}
PAIRS, SHOWN = 60, 25


@pytest.fixture(scope="module")
def browser():
    usual = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    program = os.environ.get("BAYESLAYER_TEST_BROWSER") or next(usual, None)
    if program is None:
        pytest.skip("there is no Chromium on PATH; install it, or set BAYESLAYER_TEST_BROWSER")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    frame = bl.datasets.load("sample").to_frame().replace(HOSTILE)
    result = bl.fit(bl.Multiplex.from_frame(frame, directed=False), "binding")
    ranking, path = result.rank(PAIRS, missing=0.15), tmp_path_factory.mktemp("page") / "a.html"
    bl.write_report(result, path, ranking)
    return result, ranking, path


@pytest.fixture
def page(browser, report):
    """The opened page, which must log nothing, ask for nothing and raise no dialog."""
    page, events = browser.new_page(viewport={"width": 1280, "height": 900}), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: events.append(str(what)))
    page.on("request", lambda request: events.append(request.url))
    page.goto(address := report[2].as_uri())
    yield page
    page.close()
    assert {x for x in events if not x.startswith(("data:", "blob:"))} == {address}


def ranks(page):
    return [int(text) - 1 for text in page.locator("#pairs td.rank").all_text_contents()]


def download(page, path):
    with page.expect_download() as started:
        page.click("#download")
    started.value.save_as(path)
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def test_sort_search_and_filter(page, report):
    _, ranking, _ = report
    assert ranks(page) == list(range(SHOWN))
    assert page.locator("td.source").all_text_contents() == list(ranking["source"][:SHOWN])
    page.click("#all")
    page.get_by_role("button", name="Score").click()
    page.get_by_role("button", name="Score").click()
    assert ranking["score"][ranks(page)].is_monotonic_increasing
    assert len(ranks(page)) == PAIRS
    page.get_by_role("button", name="Target").click()
    family = [x for x in ranking["target"][ranks(page)] if x.startswith("ELKO")]
    assert family == sorted(family, key=lambda label: int(label[4:]))
    page.get_by_role("button", name="Rank").click()

    ends = ranking[["source", "target"]]
    searches = {label: [label] for label in ("</script>", "=1+1", '"a,b"')}
    for query, nodes in (searches | {"elko1, fynx8": ["ELKO1", "FYNX8"], "nothing": []}).items():
        page.fill("#search", query)
        assert ranks(page) == list(ranking.index[ends.isin(nodes).any(axis=1)])
        assert bool(ranks(page)) == bool(nodes)

    page.fill("#search", "")
    page.click("#all")
    dotted = page.locator(".pair:has([title^='Similar nodes']) .rank").all_text_contents()
    assert 0 < len(dotted) < PAIRS
    page.select_option("#kind", label=f"Similar nodes ({len(dotted)})")
    assert ranks(page) == [int(text) - 1 for text in dotted[:SHOWN]]


def test_a_row_opens_to_its_reasons_and_its_picture(page, report):
    result, ranking, _ = report
    row = ranking.index[ranking[["source", "target"]].isin(["</script>", "=1+1"]).all(axis=1)][0]
    support = result.support(*ranking.loc[row, ["source", "target"]], top=3)
    page.locator(".pair .open button").nth(row).press("Enter")
    for sentence in support["detail"]:
        expect(page.locator(".reasons")).to_contain_text(sentence)
    drawn = page.locator(".reasons .box title").all_text_contents()
    assert {*support["source"], *support["target"]} <= set(drawn)
    keys = page.locator("figcaption > span")
    assert any(text.endswith(HOSTILE["genetic"]) for text in keys.all_text_contents())
    dashes = [key.get_attribute("stroke-dasharray") for key in keys.locator("path").all()]
    assert len(set(dashes)) == len(dashes) > 2
    page.locator(".pair td.source").nth(row).click()
    expect(page.locator(".reasons")).to_have_count(0)


def test_the_download_comes_back_with_outcomes(page, report, tmp_path):
    result, ranking, _ = report
    table = download(page, path := tmp_path / "batch.csv")
    assert list(table) == ["rank", *ranking, "outcome"]
    assert set(table["outcome"]) == {""}
    assert list(table["score"].map(float)) == list(ranking["score"])
    assert "'=1+1" in set(table[["source", "target"]].stack())
    assert not table.stack().str.startswith(("=", "@", "+")).any()

    header, *lines = path.read_text(encoding="utf-8").splitlines()
    answers = (line.removesuffix('""') + ["yes", "no"][n % 2] for n, line in enumerate(lines))
    path.write_text("\n".join([header, *answers]), encoding="utf-8")
    outcomes = read_tested(path, result.nodes, result.layer)
    assert outcomes.iloc[:, :2].to_numpy().tolist() == ranking.iloc[:, :2].to_numpy().tolist()
    assert set(HOSTILE.values()) - set(outcomes.iloc[:, :2].stack()) == {HOSTILE["genetic"]}
    assert list(outcomes["outcome"]) == [True, False] * (PAIRS // 2)

    result.save(fit := tmp_path / "a.fit")
    assert main(["rank", str(fit), "--tested", str(path), "-o", str(tmp_path / "next.json")]) == 0
    wanted = result.update(ranking.assign(outcome=outcomes["outcome"])).rank()
    assert list(pd.read_json(tmp_path / "next.json")["score"]) == pytest.approx(
        list(wanted["score"])
    )


def test_ticks_outlast_a_search_and_state_their_links(page, report, tmp_path):
    _, ranking, _ = report
    page.fill("#first", "5")
    expect(page.locator("#expected")).to_have_text(f"{ranking['probability'][:5].sum():.1f}")
    page.click("#tick-first")
    page.locator(".pair input").nth(1).uncheck()
    page.fill("#search", "ELKO")
    page.check("#tick-all")
    chosen = sorted({0, 2, 3, 4, *ranks(page)})
    expect(page.locator("#status")).to_contain_text(f"{len(chosen)} ticked")
    expect(page.locator("#status")).to_contain_text(f"{ranking['probability'][chosen].sum():.1f}")
    table = download(page, tmp_path / "batch.csv")
    assert list(table["score"].map(float)) == list(ranking["score"][chosen])


def ticks(page):
    return [int(x) - 1 for x in page.locator(".pair:has(:checked) .rank").all_text_contents()]


@pytest.mark.parametrize("way", ["back", "reload"])
def test_ticks_and_fields_outlast_leaving_the_page(page, report, tmp_path, way):
    page.fill("#first", "12")
    page.click("#tick-first")
    page.fill("#search", "ELKO")
    page.get_by_role("button", name="Target").click()

    def state():
        texts = page.locator("#answer .lead, #status").all_inner_texts()
        return texts, page.input_value("#first"), ranks(page), ticks(page)

    before = state()
    if way == "back":
        page.goto("about:blank")
        page.go_back()
    else:
        page.reload()
    assert state() == before
    page.fill("#search", "")
    page.get_by_role("button", name="Rank").click()
    expect(page.locator("#expected")).to_have_text(f"{report[1]['probability'][:12].sum():.0f}")
    assert list(download(page, tmp_path / "a.csv")["rank"]) == [str(n + 1) for n in range(12)]


@pytest.mark.parametrize("saving", [pytest.param([], marks=pytest.mark.slow), ["--save", "my.fit"]])
def test_the_pages_next_command_repeats_no_pair(browser, tmp_path, monkeypatch, saving):
    monkeypatch.chdir(tmp_path)
    page, tested = browser.new_page(), []
    words = "predict dataset:sample --layer binding --no-refine --top 8 --report a.html -o a.csv"
    words = [*words.split(), *saving]
    for done in (0, 8, 16):
        fit = Path("my.fit").read_bytes() if saving and done else None
        assert main(words) == 0
        page.goto((tmp_path / "a.html").as_uri())
        if done:
            expect(page.locator("#learned")).to_contain_text(
                f"{done} tests, which found {done // 2}"
            )
            expect(page.locator("#tried")).to_have_count(0)
        if fit:  # the file that was read, and not the one that was written over it
            expect(page.locator("#origin")).to_contain_text(hashlib.sha256(fit).hexdigest())
        with page.expect_download() as started:
            page.click("#download")
        batch = pd.read_csv(started.value.path()).assign(outcome=["yes", "no"] * 4)
        batch.to_csv(started.value.suggested_filename, index=False)
        tested += zip(batch["source"], batch["target"], strict=True)
        words = shlex.split(page.inner_text("#next-command"))[1:]
    page.close()
    assert len(set(tested)) == 24


def test_a_whole_label_or_name_matches_only_itself(browser, tmp_path):
    names = {node: node for node in bl.datasets.load("sample").nodes}
    names |= {"CORV1": "IL 6", "CORV2": "IL 60", "BEXA4": "IL"}
    result = bl.fit(bl.datasets.load("sample").with_names(names), "binding", refine=False)
    pairs = [("ARLO1", "FYNX2"), ("ARLO10", "FYNX3"), ("CORV1", "FYNX4"), ("CORV2", "FYNX5")]
    ranking = result.rank(pairs=[*pairs, ("BEXA4", "ELKO10")])
    bl.write_report(result, tmp_path / "a.html", ranking)
    page = browser.new_page()
    page.goto((tmp_path / "a.html").as_uri())
    for query, sources in {
        "ARLO1": ["ARLO1"],
        "arlo1": ["ARLO1"],
        "ARLO": ["ARLO1", "ARLO10"],
        "ELKO1": [],  # a node of the network, though not of this list
        "IL 6": ["CORV1"],
        "corv2": ["CORV2"],
        "IL 6\r\nARLO1\r\nARL\r\n": ["ARLO1", "CORV1"],
    }.items():
        page.fill("#search", query)
        assert sorted(ranking["source"][ranks(page)]) == sources, query
    assert sorted(download(page, tmp_path / "a.csv")["source_name"]) == ["ARLO1", "IL 6"]

    page.fill("#search", "")
    page.fill("#first", "2")
    page.click("#tick-first")  # which is there without probabilities too
    assert ticks(page) == [0, 1]
    page.close()


def test_tick_them_follows_the_view_and_keeps_other_ticks(page, report, tmp_path):
    page.locator(".pair input").nth(0).check()
    page.fill("#search", "ELKO")
    page.get_by_role("button", name="Target").click()
    page.fill("#first", "3")
    page.click("#tick-first")
    first = ranks(page)[:3]
    assert ticks(page) == first != sorted(first)
    expect(page.locator("#expected")).to_have_text(f"{report[1]['probability'][first].sum():.1f}")
    expect(page.locator("#interval")).to_be_hidden()
    assert {int(x) - 1 for x in download(page, tmp_path / "a.csv")["rank"]} == {0, *first}


def test_shift_click_ticks_and_unticks_a_range(page):
    page.get_by_role("button", name="Target").click()
    boxes = page.locator(".pair input")
    boxes.nth(7).click()
    boxes.nth(2).click(modifiers=["Shift"])
    assert ticks(page) == ranks(page)[2:8]
    boxes.nth(4).click(modifiers=["Shift"])
    assert ticks(page) == ranks(page)[5:8]


def test_the_focus_is_never_dropped_or_hidden(page):
    page.locator("#more").press("Enter")
    expect(page.locator(".pair input").nth(SHOWN)).to_be_focused()
    page.keyboard.press("Space")
    page.locator(".pair input").last.focus()
    on_top = """() => {
      const { x, y, width, height } = document.activeElement.getBoundingClientRect();
      return document.elementFromPoint(x + width / 2, y + height / 2) === document.activeElement;
    }"""
    for _ in range(50):
        page.keyboard.press("Shift+Tab")
        assert page.evaluate(on_top)
    expect(page.locator("#pairs thead")).to_be_in_viewport()
    page.locator("#untick").press("Enter")
    expect(page.locator("#download")).to_be_focused()


def test_print_has_every_ticked_row_and_a_phone_has_ranks(page):
    page.fill("#first", "30")
    page.click("#tick-first")
    page.emulate_media(media="print")
    expect(page.locator(".pair")).to_have_count(30)
    page.emulate_media(media="screen")
    expect(page.locator(".pair")).to_have_count(SHOWN)
    page.set_viewport_size({"width": 390, "height": 800})
    expect(page.locator("td.rank").first).to_be_visible()
    cell = page.locator("td.tick").first.bounding_box()
    assert min(cell["width"], cell["height"]) >= 44


def test_no_width_scrolls_sideways(page):
    page.evaluate(
        """() => {
          document.querySelectorAll(".pair .open button").forEach((each) => each.click());
          document.querySelectorAll("details").forEach((each) => (each.open = true));
        }"""
    )
    expect(page.locator(".reasons")).to_have_count(SHOWN)
    for width in (390, 850, 1200):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".wide").evaluate("list => list.scrollWidth <= list.clientWidth"), width
