"use strict";
// Text from results reaches the page only through `element`, which never parses it as markup.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const form = byId("controls");
const controls = form.elements;
const table = byId("matrix");
const driverBoxes = [...form.querySelectorAll("[name=driver]")];

const FAILING = "fmct";
const FATAL = "ct";
const ABSENT = "-"; // the clause is not in the driver's edition
const FEW_DRIVERS = 4; // up to here there is room for each promise beside its clause
const FEW_MATCHES = 60; // up to here a search, or the list of disputes, opens its sections

const titles = new Map(data.titles);
const openSections = new Set();
const openClauses = new Set();
let linked = ""; // the clause that the address names

data.clauses.forEach((clause, row) => {
  const details = data.drivers.map((driver) => driver.details[row]).filter(Boolean);
  const happened = details.flatMap((detail) => [detail.summary, detail.did, ...detail.cases.map(([, message]) => message)]);
  clause.row = row;
  clause.words = [clause.id, clause.promise, clause.note, ...new Set(happened)].join(" ").toLowerCase();
});

function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.filter(Boolean));
  return node;
}

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

const counted = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;

// What is shown

const chosenDrivers = () => data.drivers.filter((_, index) => driverBoxes[index].checked);
const editionOf = (driver) => controls.edition.value || driver.edition;

function statuses(clause, drivers) {
  const edition = controls.edition.value;
  return drivers.map((each) => (clause.editions.includes(edition || each.edition) ? each.statuses[clause.row] : ABSENT));
}

function currentView() {
  const drivers = chosenDrivers();
  const words = controls.q.value.toLowerCase().split(/\s+/).filter(Boolean);
  const rows = [];
  for (const clause of data.clauses) {
    const cells = statuses(clause, drivers);
    const present = [...new Set(cells)].filter((status) => status !== ABSENT);
    const matches =
      words.every((word) => clause.words.includes(word)) &&
      (!controls.differences.checked || present.length > 1) &&
      (!controls.failures.checked || present.some((status) => FAILING.includes(status)));
    if (present.length) rows.push({ clause, cells, matches });
  }
  return { drivers, rows };
}

function tally(rows, column) {
  const count = (letters) => rows.filter((row) => letters.includes(row.cells[column])).length;
  const [passed, failed, fatal, missing, skipped, notRun] = ["p", FAILING, FATAL, "m", "s", "n"].map(count);
  const due = passed + failed + notRun;
  return { passed, failed, fatal, missing, skipped, notRun, due, percent: Math.floor((100 * passed) / due) };
}

// Drawing

// The heat is that of the clauses that reached their point: what is absent is not wrong.
function heat({ passed, failed, missing, notRun }) {
  if (!failed) return passed && !notRun ? "heat0" : "unscored";
  if (failed === missing) return "absent";
  return `heat${[90, 60, 30, 0].findIndex((least) => (100 * passed) / (passed + failed - missing) >= least) + 1}`;
}

function tallyCell(counts, { total = false, verdict = "" } = {}) {
  const { passed, failed, fatal, missing, skipped, notRun, due, percent } = counts;
  const cell = element("td", { class: heat(counts) });
  if (!passed && !failed) {
    cell.append(notRun ? "not run" : skipped ? "skipped" : "·");
  } else if (total && !notRun && !verdict.includes("incomplete")) {
    cell.append(`${percent}%`, element("small", {}, `${passed}/${due}`));
  } else {
    const sign = fatal ? "‼ " : missing && failed === missing ? "∅ " : failed || notRun || total ? "" : "✓ ";
    cell.append(`${sign}${passed}/${due}`);
    if (missing && missing < failed) cell.append(element("small", {}, `${missing} absent`));
  }
  if ((passed || failed) && skipped) cell.append(element("small", {}, `${skipped} skipped`));
  if ((passed || failed) && notRun) cell.append(element("small", {}, `${notRun} not run`));
  if (verdict) cell.append(element("small", { class: "verdict" }, verdict));
  cell.title = `${passed} passed, ${failed - missing} wrong (${fatal} crashed or hung), ${missing} absent, `
    + `${skipped} skipped, ${notRun} not run`;
  return cell;
}

function statusCell(status) {
  const { name, sign } = data.statuses[status] ?? { name: "not in the edition or kit", sign: "·" };
  const shown = element("span", { "aria-hidden": true }, sign);
  return element("td", { class: status, title: name }, shown, element("span", { class: "unseen" }, name));
}

function rowHeader(key, open, label, ...below) {
  const breakable = label.split(/(?<=\.)/).flatMap((part) => [part, element("wbr", {})]);
  const attributes = { type: "button", "aria-expanded": open, "data-key": key };
  const button = element("button", attributes, element("span", {}, ...breakable));
  return element("th", { scope: "row" }, button, ...below);
}

function head(drivers) {
  const names = drivers.map((driver) => {
    const edition = element("small", {}, `ed. ${data.editions[editionOf(driver)]}`);
    return element("th", { scope: "col" }, element("b", {}, driver.name), edition);
  });
  return element("thead", {}, element("tr", {}, element("th", { scope: "col" }, "Section"), ...names));
}

function totals(rows, drivers) {
  const cells = drivers.map((driver, column) => {
    const verdict = driver.verdicts[editionOf(driver)];
    const shown = controls.tier.value === "documented" ? verdict : verdict.includes("incomplete") ? "incomplete" : "";
    return tallyCell(tally(rows, column), { total: true, verdict: shown });
  });
  return element("tbody", {}, element("tr", { class: "total" }, element("th", { scope: "row" }, "All sections"), ...cells));
}

function sectionBody(section, rows, drivers) {
  const matching = rows.filter((row) => row.matches);
  if (!matching.length) return null;
  const open = openSections.has(section);
  const share = matching.length < rows.length && element("small", {}, `${matching.length} of ${rows.length} shown`);
  const header = rowHeader(`section ${section}`, open, titles.get(section), share);
  const cells = drivers.map((_, column) => tallyCell(tally(rows, column)));
  const summary = element("tr", { class: "section", "data-section": section }, header, ...cells);
  return element("tbody", {}, summary, ...(open ? matching.flatMap((row) => clauseRows(row, drivers)) : []));
}

function clauseRows({ clause, cells }, drivers) {
  const open = openClauses.has(clause.id);
  const name = clause.id.startsWith(`${clause.section}.`) ? clause.id.slice(clause.section.length + 1) : clause.id;
  const promise = drivers.length <= FEW_DRIVERS && !open && element("small", {}, clause.promise);
  const header = rowHeader(`clause ${clause.id}`, open, name, promise);
  header.title = clause.promise;
  const row = element("tr", { class: "clause", "data-clause": clause.id }, header, ...cells.map(statusCell));
  if (!open) return [row];
  const cell = element("td", { colspan: drivers.length + 1 }, element("div", {}, detail(clause, cells, drivers)));
  return [row, element("tr", { class: "detail" }, cell)];
}

function editionRange(editions) {
  if (editions.length === 1) return `Only in edition ${data.editions[editions[0]]}`;
  if (editions.length === Object.keys(data.editions).length) return "In every edition";
  return `In editions ${editions[0]} to ${editions.at(-1)}`;
}

function detail(clause, cells, drivers) {
  const links = [
    element("a", { href: `#${encodeURIComponent(clause.id)}`, title: "Link to this clause" }, clause.id),
    clause.link && element("a", { href: clause.link, rel: "noreferrer" }, "Documentation"),
    clause.upstream && element("a", { href: clause.upstream, rel: "noreferrer" }, "Upstream report"),
    element("span", {}, editionRange(clause.editions)),
  ];
  const outcomes = drivers
    .map((driver, column) => ({ name: driver.name, status: cells[column], detail: driver.details[clause.row] }))
    .filter(({ status }) => status !== ABSENT)
    .sort((a, b) => "ctfmsnp".indexOf(a.status) - "ctfmsnp".indexOf(b.status));
  const alike = groupBy(outcomes, ({ status, detail }) => JSON.stringify([status, detail]));
  const noteTitle = clause.tier === "disputed" ? "CPython instead: " : "Note: ";
  return element(
    "article",
    {},
    element("p", { class: "promise" }, clause.promise),
    clause.note && element("p", {}, element("b", {}, noteTitle), clause.note),
    element("p", { class: "links" }, ...links),
    element("ul", {}, ...[...alike.values()].map(outcomeItem)),
  );
}

function outcomeItem(alike) {
  const { status, detail } = alike[0];
  const { name, sign } = data.statuses[status];
  return element(
    "li",
    {},
    element("b", { class: `sign ${status}`, "aria-hidden": true }, sign),
    element("b", {}, ` ${name}: `),
    alike.map((outcome) => outcome.name).join(", "),
    detail && element("span", { class: "aside" }, ` (${detail.summary})`),
    detail?.did && element("p", {}, element("b", { class: `harm ${detail.harm}` }, detail.harm), ` ${detail.did}`),
    ...(detail?.cases ?? []).map(([which, message]) => element("pre", {}, element("span", {}, which), message)),
  );
}

function draw() {
  const { drivers, rows: everyTier } = currentView();
  const tier = controls.tier.value;
  const rows = everyTier.filter((row) => row.clause.tier === tier);
  const matching = groupBy(everyTier.filter((row) => row.matches), (row) => row.clause.tier);
  for (const each of Object.keys(data.tiers)) byId(`count-${each}`).textContent = matching.get(each)?.length ?? 0;

  const focused = document.activeElement?.dataset.key;
  const sections = [...groupBy(rows, (row) => row.clause.section)];
  const bodies = sections.map(([section, members]) => sectionBody(section, members, drivers)).filter(Boolean);
  table.replaceChildren(head(drivers), totals(rows, drivers), ...bodies);
  table.classList.toggle("few", drivers.length <= FEW_DRIVERS);
  rowButton(focused)?.focus({ preventScroll: true });

  const edition = controls.edition.value;
  const against = edition ? `Scored against edition ${data.editions[edition]}.` : "Each driver is scored against its own edition.";
  const shown = matching.get(tier)?.length ?? 0;
  const found = shown ? `${counted(shown, "clause")} shown.` : drivers.length ? "No clause matches." : "Choose a driver.";
  byId("scope").textContent = `${data.tiers[tier]} ${against} ${found}`;
  byId("open-all").textContent = openSections.size ? "Close all" : "Open all";
  fitScroller();
}

const rowButtons = () => [...table.querySelectorAll("button")];
const rowButton = (key) => rowButtons().find((button) => button.dataset.key === key);

function fitScroller() {
  const scroller = byId("scroller");
  scroller.classList.toggle("wide", table.offsetWidth > scroller.offsetWidth);
}

// The address holds the view: #CLAUSE&edition=3.12&q=blob

function writeAddress() {
  const options = new URLSearchParams();
  if (controls.edition.value !== data.edition) options.set("edition", controls.edition.value);
  if (controls.tier.value !== "documented") options.set("tier", controls.tier.value);
  if (controls.q.value) options.set("q", controls.q.value);
  for (const name of ["differences", "failures"]) if (controls[name].checked) options.set(name, "1");
  const drivers = chosenDrivers();
  if (drivers.length < data.drivers.length) for (const driver of drivers) options.append("driver", driver.name);
  const hash = [encodeURIComponent(linked), options.toString()].filter(Boolean).join("&");
  history.replaceState(null, "", hash ? `#${hash}` : location.pathname + location.search);
}

function readAddress() {
  const options = new URLSearchParams(location.hash.slice(1));
  const oneOf = (name, known, otherwise) => (known.includes(options.get(name)) ? options.get(name) : otherwise);
  controls.edition.value = oneOf("edition", ["", ...Object.keys(data.editions)], data.edition);
  controls.tier.value = oneOf("tier", Object.keys(data.tiers), "documented");
  controls.q.value = options.get("q") ?? "";
  for (const name of ["differences", "failures"]) controls[name].checked = options.has(name);
  const named = data.drivers.map((driver) => options.getAll("driver").includes(driver.name));
  driverBoxes.forEach((box, index) => (box.checked = named[index] || !named.includes(true)));

  const [first] = options.keys();
  const clause = data.clauses.find((each) => each.id === first);
  linked = clause?.id ?? "";
  openWhatWasSought();
  if (clause) return reveal(clause);
  // A link from another version of the kit may name a clause that is gone.
  if (first?.includes(".")) controls.q.value = first;
  draw();
}

function reveal(clause) {
  controls.tier.value = clause.tier;
  const listed = () => currentView().rows.find((row) => row.clause.id === clause.id);
  if (!listed() && clause.editions.length) controls.edition.value = clause.editions.at(-1);
  if (!listed()?.matches) {
    controls.q.value = "";
    controls.differences.checked = controls.failures.checked = false;
  }
  openSections.add(clause.section);
  openClauses.add(clause.id);
  draw();
  const button = rowButton(`clause ${clause.id}`);
  button?.scrollIntoView({ block: "start" });
  button?.focus({ preventScroll: true });
}

// Acting

function openWhatWasSought() {
  openSections.clear();
  if (!controls.q.value.trim() && controls.tier.value !== "disputed") return;
  const found = currentView().rows.filter((row) => row.matches && row.clause.tier === controls.tier.value);
  if (found.length <= FEW_MATCHES) for (const { clause } of found) openSections.add(clause.section);
}

function update() {
  draw();
  writeAddress();
}

function toggle(set, member) {
  if (!set.delete(member)) set.add(member);
  return set.has(member);
}

function chooseEveryDriver(checked) {
  for (const box of driverBoxes) box.checked = checked;
  update();
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("input", ({ target }) => {
  linked = "";
  if (target.name === "q" || target.name === "tier") openWhatWasSought();
  update();
});
byId("all-drivers").addEventListener("click", () => chooseEveryDriver(true));
byId("no-drivers").addEventListener("click", () => chooseEveryDriver(false));
byId("open-all").addEventListener("click", () => {
  if (openSections.size) openSections.clear();
  else for (const clause of data.clauses) openSections.add(clause.section);
  draw();
});

table.addEventListener("click", ({ target }) => {
  const { section, clause } = target.closest("tr")?.dataset ?? {};
  if (section !== undefined) toggle(openSections, section);
  else if (clause !== undefined) linked = toggle(openClauses, clause) ? clause : "";
  else return;
  update();
});

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "/" && event.target !== controls.q) {
    controls.q.focus();
    event.preventDefault();
  } else if (step && event.target.dataset.key) {
    const buttons = rowButtons();
    buttons[buttons.indexOf(event.target) + step]?.focus();
    event.preventDefault();
  }
});

const namesPart = () => Boolean(byId(location.hash.slice(1)));

// Following a link to the address that is already showing fires no hashchange.
document.addEventListener("click", ({ target }) => {
  if (target.closest("a")?.href === location.href && !namesPart()) readAddress();
});
window.addEventListener("hashchange", () => namesPart() || readAddress());
window.addEventListener("resize", fitScroller);
byId("explorer").hidden = false;
readAddress();
