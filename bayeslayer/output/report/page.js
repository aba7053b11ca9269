// The list's behaviour. TanStack Table keeps the order, the filters and the ticks. Text reaches
// the page only as text nodes, never as markup.
(() => {
  "use strict";
  const PAGE = 25;
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const body = byId("pairs").tBodies[0];
  const lines = [...body.rows];
  const headers = [...document.querySelectorAll("#pairs th[data-sort]")];
  const number = (x) => x.toLocaleString("en");
  const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
  const amount = (links) => (links >= 10 ? number(Math.round(links)) : links.toFixed(1));

  function builder(namespace) {
    return (tag, attributes, ...children) => {
      const element = document.createElementNS(`http://www.w3.org/${namespace}`, tag);
      for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
      element.append(...children.filter(Boolean));
      return element;
    };
  }
  const html = builder("1999/xhtml");
  const svg = builder("2000/svg");

  // The picture of a pair, whose geometry comes from diagram.py.

  function stroke(points, [, , colour, dashes, width]) {
    const d = `M${points[0]} Q${points[1]} ${points[2]}`;
    const look = { stroke: colour, "stroke-width": width, "stroke-dasharray": dashes.join(" ") };
    return svg("path", { d, fill: "none", ...look });
  }

  function arrowhead([, [x0, y0], [x, y]], [, , colour]) {
    const degrees = (Math.atan2(y - y0, x - x0) * 180) / Math.PI;
    const transform = `translate(${x} ${y}) rotate(${degrees})`;
    return svg("path", { d: "M1 0 L-9 -5 L-9 5 Z", fill: colour, transform });
  }

  function tag([x, y], [, text, colour]) {
    const ring = svg("circle", { cx: x, cy: y, r: 8, fill: "#fff", stroke: colour });
    return text && svg("g", { class: "tag" }, ring, svg("text", { x, y }, text));
  }

  function box([[x, y], text, label], place) {
    const [, width, height] = data.box;
    return svg(
      "g",
      { class: place < 2 ? "box end" : "box" },
      svg("title", {}, label),
      svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 6 }),
      svg("text", { x, y }, text),
    );
  }

  function picture([height, boxes, curves, styles]) {
    const label = "The known links around this pair, as the text beside it lists them";
    const drawing = svg(
      "svg",
      { viewBox: `0 0 ${data.box[0]} ${height}`, role: "img", "aria-label": label },
      ...curves.map(([points, style]) => stroke(points, styles[style])),
      ...boxes.map(box),
      ...curves.map(([points, style, arrow]) => arrow && arrowhead(points, styles[style])),
      ...curves.map(([, style, , at]) => tag(at, styles[style])),
    );
    const keys = styles.map((style) => {
      const sample = stroke([[0, 9], [28, 9], [56, 9]], style);
      const key = svg("svg", { width: 56, height: 18 }, sample, tag([28, 9], style));
      return html("span", {}, key, style[0]);
    });
    return html("figure", {}, drawing, html("figcaption", {}, ...keys));
  }

  function squeezeLabels(panel) {
    const room = data.box[1] - 10;
    for (const text of panel.querySelectorAll(".box text")) {
      if (text.getComputedTextLength() <= room) continue;
      text.setAttribute("textLength", room);
      text.setAttribute("lengthAdjust", "spacingAndGlyphs");
    }
  }

  // What a row opens to.

  function reason([name, share, sentences, more]) {
    const style = `--share:${Math.abs(share)}%`;
    const size = share === null ? [] : [
      html("span", { class: share < 0 ? "bar against" : "bar", style }),
      html("small", {}, share < 0 ? `${-share}% against` : share ? `${share}%` : "under 1%"),
    ];
    const items = sentences.map((sentence) => html("li", {}, sentence));
    const rest = more && html("li", { class: "quiet" }, more);
    return [html("h4", {}, html("span", {}, name), ...size), html("ul", {}, ...items, rest)];
  }

  function panel(index) {
    const { nodes, reasons, diagram } = data.opened[index];
    const about = ([label, facts]) => html("p", {}, html("b", {}, html("bdi", {}, label)), `: ${facts}`);
    const content = nodes
      ? [
          html("div", {}, ...nodes.map(about), ...reasons.flatMap(reason)),
          diagram ? picture(diagram) : html("p", { class: "quiet" }, data.noLinks),
        ]
      : [html("p", {}, "This row is no pair of the fitted layer.")];
    return html("tr", { class: "reasons" }, html("td", {}, html("div", {}, ...content)));
  }

  // The table.

  const words = new Set(data.nodes.flat());
  const folded = new Set([...words].map((word) => word.toLowerCase()));
  const isWhole = (term) => folded.has(term) || data.unlisted.includes(term);
  const terms = (text, between) => text.split(between).map((x) => x.trim()).filter(Boolean);

  /** A whole label or name matches only itself. Case counts where it tells two labels apart. */
  function matches(term, whole) {
    const lower = term.toLowerCase();
    if (words.has(term)) return (word) => word === term;
    if (whole || isWhole(lower)) return (word) => word.toLowerCase() === lower;
    return (word) => word.toLowerCase().includes(lower);
  }

  /** Cells that were pasted are whole labels. A typed line is one term if it can be, else a list. */
  function matcher(query) {
    const pasted = /[\r\n\t]/.test(query);
    const line = query.trim().toLowerCase();
    const single = isWhole(line) || [...folded].some((word) => word.includes(line));
    const between = pasted || single ? /[\r\n\t]/ : /[,;]/.test(query) ? /[,;]/ : /\s+/;
    const tests = terms(query, between).map((term) => matches(term, pasted));
    const found = new Set([...words].filter((word) => tests.some((test) => test(word))));
    return (word) => found.has(word);
  }

  function column(id) {
    if (id === "rank") return { id, accessorFn: (index) => index, sortDescFirst: false };
    if (id.startsWith("kind")) return { id, accessorFn: (index) => data.shares[index][id.slice(4)] };
    const values = data.values[id];
    const sortingFn = typeof values[0] === "string" ? "alphanumeric" : "basic";
    return { id, accessorFn: (index) => values[index] ?? undefined, sortingFn, sortUndefined: "last" };
  }

  const table = TableCore.createTable({
    data: lines.map((_, index) => index),
    columns: [
      ...headers.map((header) => column(header.dataset.sort)),
      { id: "nodes", filterFn: (row, _, { matches }) => data.nodes[row.index].some(matches) },
      { id: "evidence", filterFn: (row, _, kind) => data.shares[row.index][kind] > 0 },
    ],
    state: {},
    enableSortingRemoval: false,
    getRowCanExpand: () => true,
    getCoreRowModel: TableCore.getCoreRowModel(),
    getFilteredRowModel: TableCore.getFilteredRowModel(),
    getSortedRowModel: TableCore.getSortedRowModel(),
    onStateChange(change) {
      table.options.state = TableCore.functionalUpdate(change, table.options.state);
      render();
    },
    autoResetAll: false,
  });
  table.options.state = { ...table.initialState, sorting: [{ id: "rank", desc: false }] };

  const panels = new Map();
  let limit = PAGE;
  let printing = false;
  let lastTicked = null; // where a shift-click's range starts

  function tick(rows, ticked) {
    const ticks = { ...table.getState().rowSelection };
    for (const { id } of rows) {
      if (ticked) ticks[id] = true;
      else delete ticks[id];
    }
    table.setRowSelection(ticks);
  }

  function toggle(index, range) {
    const rows = table.getRowModel().rows;
    const [here, last] = [index, lastTicked].map((x) => rows.findIndex((row) => row.index === x));
    const from = range && last >= 0 ? last : here;
    lastTicked = index;
    if (range) getSelection().removeAllRanges(); // the text that the same click has marked
    tick(rows.slice(Math.min(from, here), Math.max(from, here) + 1), !rows[here].getIsSelected());
  }

  function controls(row) {
    const line = lines[row.index];
    if (!line.cells[0].firstChild) {
      const name = data.nodes[row.index].slice(-2).join(" and ");
      const box = { type: "checkbox", autocomplete: "off", "aria-label": `Tick ${name}` };
      line.cells[0].append(html("input", box));
      line.lastChild.append(html("button", { type: "button", "aria-label": `Why ${name}` }, "Why"));
      line.addEventListener("click", ({ target, shiftKey }) => {
        if (target.closest(".tick")) toggle(row.index, shiftKey);
        else if (target.closest("button") || getSelection().isCollapsed) row.toggleExpanded();
      });
    }
    line.cells[0].firstChild.checked = line.classList.toggle("ticked", row.getIsSelected());
    const open = line.classList.toggle("opened", row.getIsExpanded());
    line.lastChild.firstChild.setAttribute("aria-expanded", open);
    if (open && !panels.has(row.index)) panels.set(row.index, panel(row.index));
    return open ? [line, panels.get(row.index)] : [line];
  }

  /** Touch only what differs, which keeps the focus and the browser's layout of the rest. */
  function place(wanted) {
    const kept = new Set(wanted);
    for (const line of [...body.children]) if (!kept.has(line)) line.remove();
    let next = body.firstElementChild;
    for (const line of wanted) {
      if (line === next) next = next.nextElementSibling;
      else body.insertBefore(line, next);
    }
  }

  function fitPanels() {
    const shown = [...byId("pairs").tHead.rows[0].cells].filter((cell) => cell.offsetWidth).length;
    for (const each of panels.values()) {
      each.cells[0].colSpan = shown;
      if (each.isConnected) squeezeLabels(each);
    }
  }

  /** The ticked pairs, whatever is filtered, or else all that match. */
  function batch() {
    const ticked = table.getSelectedRowModel().rows;
    return (ticked.length ? ticked : table.getRowModel().rows).map((row) => row.index);
  }

  /** The rows that the box at the top speaks of: the first, as they are sorted and filtered. */
  function leading() {
    const wanted = Math.min(Math.max(Math.round(byId("first").value), 1), lines.length);
    return { wanted, rows: table.getRowModel().rows.slice(0, wanted) };
  }

  const linksAmong = (indices) => indices.reduce((sum, index) => sum + data.probability[index], 0);

  function renderAnswer() {
    const { wanted, rows } = leading();
    const asRanked = rows.length === wanted && rows.every((row) => row.index < wanted);
    const view = rows.length < wanted ? `(the list below has ${number(rows.length)})` : "as listed below";
    byId("view").textContent = asRanked ? "" : view;
    byId("tick-first").disabled = !rows.length;
    if (!data.expected) return;
    const { expected, lower, upper } = data.expected;
    const links = asRanked ? expected[wanted - 1] : linksAmong(rows.map((row) => row.index));
    byId("expected").value = amount(links);
    byId("range").value = `${lower[wanted - 1]} to ${upper[wanted - 1]}`;
    byId("interval").hidden = !asRanked; // it is known only for the ranking's own order
  }

  function render() {
    const rows = table.getRowModel().rows;
    const ticks = table.getSelectedRowModel().rows;
    const shown = printing ? (ticks.length ? ticks : rows) : rows.slice(0, limit);
    place(shown.flatMap(controls));
    renderAnswer();
    if (panels.size) fitPanels();
    for (const header of headers) {
      const order = table.getColumn(header.dataset.sort).getIsSorted();
      header.ariaSort = order ? `${order}ending` : null;
    }
    const ticked = ticks.length;
    const chosen = batch();
    const links = data.probability && linksAmong(chosen);
    const matching = counted(rows.length, "pair");
    const nodes = new Set(chosen.flatMap((index) => data.nodes[index].slice(0, 2))).size;
    byId("status").textContent =
      `${ticked ? `${number(ticked)} ticked` : matching} among ${counted(nodes, "node")}` +
      (links ? `, with about ${amount(links)} true links` : "");
    byId("download").textContent = `Download ${ticked ? "ticked " : ""}CSV`;
    byId("download").disabled = !chosen.length;
    byId("untick").hidden = !ticked;
    byId("tick-all").checked = table.getIsAllRowsSelected();
    byId("tick-all").indeterminate = ticked > 0 && !table.getIsAllRowsSelected();
    byId("showing").textContent =
      printing && ticked ? `The ${number(ticked)} ticked of ${counted(lines.length, "pair")}.`
      : rows.length ? `Showing ${number(shown.length)} of ${counted(rows.length, "pair")}.`
      : "No pair in this list matches.";
    byId("more").hidden = byId("all").hidden = rows.length <= limit;
    remember();
  }

  // The ticks and the fields outlast Back and reload, for as long as the tab is open.

  const FIELDS = ["first", "search", "kind"];
  const KEY = `bayeslayer ${data.key}`;

  function remember() {
    const { sorting, rowSelection } = table.getState();
    const fields = FIELDS.map((id) => byId(id).value);
    try {
      sessionStorage.setItem(KEY, JSON.stringify({ fields, state: { sorting, rowSelection } }));
    } catch {} // a browser may forbid it, and the page then starts afresh
  }

  function recall() {
    try {
      const { fields, state } = JSON.parse(sessionStorage.getItem(KEY));
      FIELDS.forEach((id, place) => (byId(id).value = fields[place]));
      Object.assign(table.options.state, state);
    } catch {} // forbidden, or nothing was kept
  }

  function filter() {
    const [query, kind] = [byId("search").value, byId("kind").value];
    byId("search").rows = Math.min(query.split("\n").length, 4);
    limit = PAGE;
    table.setColumnFilters([
      ...(query.trim() ? [{ id: "nodes", value: { matches: matcher(query) } }] : []),
      ...(kind ? [{ id: "evidence", value: kind }] : []),
    ]);
  }

  function download() {
    const text = data.csv[0] + batch().map((index) => data.csv[index + 1]).join("");
    // Without the mark, Excel reads UTF-8 in the computer's old code page.
    const file = new Blob([/[^\0-\x7f]/.test(text) ? "\ufeff" : "", text], { type: "text/csv" });
    html("a", { href: URL.createObjectURL(file), download: data.file }).click();
  }

  /** The button may vanish, so the focus moves on to the first new row. */
  function show(count) {
    const next = table.getRowModel().rows[limit];
    limit = count;
    render();
    lines[next.index].cells[0].firstChild.focus();
  }

  function printAll(now) {
    printing = now;
    render();
  }

  /** Headings stick under the bar, unless the table is so wide that it must scroll by itself. */
  function measure() {
    document.documentElement.style.setProperty("--tools", `${byId("tools").offsetHeight}px`);
    byId("wide").classList.toggle("fits", byId("pairs").offsetWidth <= byId("wide").clientWidth);
  }

  const on = (id, event, action) => byId(id).addEventListener(event, action);
  for (const header of headers) {
    header.addEventListener("click", () => table.getColumn(header.dataset.sort).toggleSorting());
  }
  on("search", "input", filter);
  on("kind", "change", filter);
  on("tick-all", "change", ({ target }) => table.toggleAllRowsSelected(target.checked));
  on("untick", "click", () => {
    table.resetRowSelection(true);
    byId(byId("download").disabled ? "search" : "download").focus({ preventScroll: true });
  });
  on("download", "click", download);
  on("more", "click", () => show(limit + 3 * PAGE));
  on("all", "click", () => show(Infinity));
  on("first", "input", render);
  on("first", "change", () => (byId("first").value = leading().wanted));
  on("tick-first", "click", () => tick(leading().rows, true));
  // Enter would start a second line, and so turn a part of a label into a list of whole ones.
  on("search", "keydown", (event) => {
    if (event.key === "Enter" && !event.shiftKey && !event.isComposing) event.preventDefault();
  });
  addEventListener("resize", fitPanels);
  addEventListener("beforeprint", () => printAll(true));
  addEventListener("afterprint", () => printAll(false));
  matchMedia("print").addEventListener("change", (media) => printAll(media.matches));

  byId("first").disabled = false;
  recall();
  filter();
  document.body.classList.add("live");
  const sizes = new ResizeObserver(() => requestAnimationFrame(measure));
  for (const id of ["tools", "pairs"]) sizes.observe(byId(id));
})();
