"use strict";
// Sorts, filters and drills the table. Only one page of rows is ever in the document, and
// values enter it as text nodes alone.
(() => {
  const pageSize = 50;
  const byId = (id) => document.getElementById(id);
  const { signals, numeric, bindings, rows } = JSON.parse(byId("data").textContent);
  const headers = [...document.querySelectorAll("#regions thead th")];
  const body = document.querySelector("#regions tbody");
  const collator = new Intl.Collator("en", { numeric: true });
  const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
  const lowered = bindings.map((binding) => binding.toLowerCase());
  const textColumns = signals.map((_, i) => i + 1).filter((column) => !numeric[column - 1]);

  const rowsWith = bindings.map(() => []);
  for (const row of rows) for (const binding of row[0]) rowsWith[binding].push(row);

  let trail = [[]], sort = null, shown = rows, page = 0, allColumns = false;

  const label = (region) => region.map((binding) => bindings[binding]).join(", ") || "All rows";

  function format(value) {
    if (value === null) return "NULL";
    if (typeof value !== "number") return value;
    const size = Math.abs(value);
    if (size !== 0 && (size < 1e-4 || size >= 1e15)) return value.toExponential(3);
    return size >= 1000 ? whole.format(value) : String(Number(value.toPrecision(4)));
  }

  function element(tag, text, onclick) {
    const node = document.createElement(tag);
    node.textContent = text;
    if (onclick) node.addEventListener("click", onclick);
    return node;
  }

  // A narrow column may break a name after _ or =.
  function breakable(node, text) {
    for (const part of text.split(/(?<=[_=])/)) node.append(part, document.createElement("wbr"));
    return node;
  }

  // Drilling shows every finer region, not only those one degree down: the cube is sparse, and
  // may hold a region without its parents.
  function finer(region) {
    const lists = region.map((binding) => rowsWith[binding]);
    const fewest = lists.reduce((a, b) => (b.length < a.length ? b : a), rows);
    return fewest.filter((row) => row[0].length > region.length && region.every((b) => row[0].includes(b)));
  }

  function matching(candidates, word) {
    const hit = lowered.map((binding) => binding.includes(word));
    return candidates.filter((row) => row[0].some((binding) => hit[binding]) ||
      textColumns.some((column) => row[column] !== null && row[column].toLowerCase().includes(word)));
  }

  // Ranks stand in for the bindings' text, since collating is slow.
  let ranks;
  function compareRegions(a, b) {
    if (!ranks) {
      ranks = [];
      [...bindings.keys()].sort((x, y) => collator.compare(bindings[x], bindings[y])).forEach((binding, rank) => { ranks[binding] = rank; });
    }
    for (let i = 0; i < a.length && i < b.length; i++) if (a[i] !== b[i]) return ranks[a[i]] - ranks[b[i]];
    return a.length - b.length;
  }

  function sorted(candidates, { column, sign }) {
    const compare = column === 0 ? compareRegions : numeric[column - 1] ? (a, b) => a - b || 0 : collator.compare;
    return candidates.slice().sort((a, b) => {
      const x = a[column], y = b[column];
      return x === null || y === null ? (x === null) - (y === null) : sign * compare(x, y);
    });
  }

  function select() {
    shown = trail.length > 1 ? finer(trail.at(-1)) : rows;
    shown = byId("filter").value.toLowerCase().split(/[\s,]+/).filter(Boolean).reduce(matching, shown);
    if (sort) shown = sorted(shown, sort);
    turnTo(0);
  }

  function drill(regions) {
    trail = regions;
    byId("filter").value = "";
    const crumbs = trail.map((region, i) =>
      element("button", i ? "Within " + label(region) : "All regions", () => drill(trail.slice(0, i + 1))));
    crumbs.at(-1).setAttribute("aria-current", "true");
    byId("trail").replaceChildren(...crumbs);
    select();
    crumbs.at(-1).focus();
  }

  function tableRow(row) {
    const [region, ...values] = row;
    const name = element("th", "");
    name.scope = "row";
    // A span for each dimension=value lets the name break between them before it breaks within one.
    const parts = region.map((binding, i) => breakable(element("span", ""), bindings[binding] + (i < region.length - 1 ? "," : "")));
    const text = element("bdi", region.length ? "" : label(region));
    text.append(...parts.flatMap((part, i) => (i ? [" ", part] : [part])));
    name.append(text, " ");
    const inside = finer(region).length;
    if (inside) {
      const button = element("button", whole.format(inside) + " within", () => drill([...trail, region]));
      button.setAttribute("aria-label", button.textContent + " " + label(region));
      name.append(button);
    }
    const line = element("tr", "");
    line.append(name, ...values.map((value) =>
      Object.assign(element("td", format(value)), { title: value ?? "", className: value?.length > 24 ? "prose" : "" })));
    return line;
  }

  // A number that the table's edge cuts reads as another number, so a column that does not fit
  // whole is left out until the reader asks for all of them.
  function fitColumns() {
    const box = body.closest(".scroll"), lines = [...body.parentNode.rows];
    const show = (count) => lines.forEach((line) => [...line.cells].forEach((cell, i) => { cell.hidden = i >= count; }));
    const scrolled = box.scrollLeft;
    show(headers.length);
    box.scrollLeft = 0;
    const edge = box.getBoundingClientRect().right + 1;
    const fitting = Math.max(2, headers.filter((header) => header.getBoundingClientRect().right <= edge).length);
    if (!allColumns) show(fitting);
    box.scrollLeft = scrolled;
    const more = headers.length - fitting;
    box.classList.toggle("wide", allColumns && more > 0);
    byId("columns").hidden = more <= 0;
    byId("columns").textContent = allColumns ? "Only the columns that fit" : `${more} more column${more > 1 ? "s" : ""}`;
  }

  function turnTo(wanted) {
    const last = Math.max(0, Math.ceil(shown.length / pageSize) - 1);
    page = Math.min(Math.max(wanted, 0), last);
    const first = page * pageSize, visible = shown.slice(first, first + pageSize);
    body.replaceChildren(...visible.map(tableRow));
    fitColumns();
    byId("status").textContent = visible.length
      ? `${whole.format(first + 1)} to ${whole.format(first + visible.length)} of ${whole.format(shown.length)}`
      : "No region matches.";
    for (const [id, end] of [["previous", 0], ["next", last]]) {
      byId(id).hidden = last === 0;
      byId(id).setAttribute("aria-disabled", page === end); // a disabled button would lose the focus
    }
  }

  headers.forEach((header, column) => {
    const usual = column > 0 && numeric[column - 1] ? -1 : 1;
    // Clicks go round: the usual direction, the other, and the cube's own ranking.
    const button = element("button", "", () => {
      sort = sort?.column !== column ? { column, sign: usual } : sort.sign === usual ? { column, sign: -usual } : null;
      for (const other of headers) other.removeAttribute("aria-sort");
      if (sort) header.setAttribute("aria-sort", sort.sign > 0 ? "ascending" : "descending");
      select();
      if (!header.hidden) return;
      allColumns = true; // the new rows are wider, and the column that they are sorted by must stay
      fitColumns();
    });
    header.replaceChildren(breakable(button, header.textContent));
  });
  byId("filter").addEventListener("input", select);
  byId("previous").addEventListener("click", () => turnTo(page - 1));
  byId("next").addEventListener("click", () => turnTo(page + 1));
  byId("columns").addEventListener("click", () => {
    allColumns = !allColumns;
    fitColumns();
    if (allColumns) body.closest(".scroll").scrollBy({ left: body.offsetWidth });
  });
  addEventListener("resize", fitColumns);
  byId("controls").hidden = false;
  select();
})();
