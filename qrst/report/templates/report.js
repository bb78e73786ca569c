"use strict";
// Only one page of runs is ever in the document, and the user's text only enters as textContent.
const PAGE_SIZE = 25;
const byId = (id) => document.getElementById(id);
const columns = JSON.parse(byId("run-data").textContent);
const named = Object.fromEntries(columns.map((column) => [column.title, column]));
const filters = [...document.querySelectorAll("[data-filter]")];
let sorted = columns[0].values.map((_, row) => row);
let matching = sorted;
let page = 0;

function valueAt(column, row) {
  return column.names ? column.names[column.values[row]] : column.values[row];
}

function grouped(number) {
  return number.toLocaleString("en", { maximumSignificantDigits: Number.isInteger(number) ? 21 : 15 });
}

function fillCell(cell, column, row) {
  const value = valueAt(column, row);
  if (!column.names) {
    cell.className = "n";
    cell.textContent = value === null ? "–" : grouped(value);
    return;
  }
  cell.textContent = cell.title = value;
  cell.onclick = () => cell.classList.toggle("open");
  if (column.title === "status") cell.dataset.status = value;
}

function show(newPage) {
  page = newPage;
  const start = page * PAGE_SIZE;
  const rows = matching.slice(start, start + PAGE_SIZE);
  const body = byId("run-table").tBodies[0];
  body.replaceChildren();
  for (const row of rows) {
    const line = body.insertRow();
    for (const column of columns) fillCell(line.insertCell(), column, row);
  }
  byId("shown").textContent = rows.length
    ? `${grouped(start + 1)}–${grouped(start + rows.length)} of ${grouped(matching.length)}`
    : "No runs";
  byId("previous").disabled = page === 0;
  byId("next").disabled = start + PAGE_SIZE >= matching.length;
}

function applyFilters() {
  const tests = filters
    .filter((select) => select.selectedIndex > 0)
    .map((select) => [named[select.dataset.filter].values, select.selectedIndex - 1])
    .map(([values, code]) => (row) => values[row] === code);
  const text = byId("search").value.trim().toLowerCase();
  if (text) {
    const searched = [named.instance, named.note];
    const hits = searched.map(({ names }) => names.map((name) => name.toLowerCase().includes(text)));
    tests.push((row) => searched.some(({ values }, place) => hits[place][values[row]]));
  }
  matching = sorted.filter((row) => tests.every((test) => test(row)));
  show(0);
}

// A number to sort each row by; null, which sorts last, where the cell is empty.
function sortKeys({ names, values }) {
  if (!names) return values;
  const { compare } = new Intl.Collator("en", { numeric: true });
  const ranks = new Array(names.length);
  const order = names.map((_, code) => code).sort((a, b) => compare(names[a], names[b]));
  order.forEach((code, rank) => (ranks[code] = names[code] ? rank : null));
  return values.map((code) => ranks[code]);
}

function sortBy(column, header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keys = (column.sortKeys ??= sortKeys(column));
  sorted.sort((a, b) => (keys[a] === null) - (keys[b] === null) || sign * (keys[a] - keys[b]));
  applyFilters();
}

// The apostrophe keeps a spreadsheet from taking a name for a formula.
function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  return `"${value.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
}

function csvText() {
  const lines = matching.map((row) => columns.map((column) => csvCell(valueAt(column, row))));
  return [columns.map(({ title }) => title), ...lines].map((cells) => `${cells}\r\n`).join("");
}

function download() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(["\ufeff", csvText()], { type: "text/csv" }));
  link.download = "runs.csv";
  link.click();
}

for (const column of columns) {
  const header = byId("run-table").tHead.rows[0].appendChild(document.createElement("th"));
  header.className = column.names ? "" : "n";
  header.appendChild(document.createElement("button")).textContent = column.title;
  header.onclick = () => sortBy(column, header);
}
for (const select of filters) {
  for (const name of named[select.dataset.filter].names) select.add(new Option(name));
  select.onchange = applyFilters;
}
byId("search").oninput = applyFilters;
byId("previous").onclick = () => show(page - 1);
byId("next").onclick = () => show(page + 1);
byId("download").onclick = download;
for (const select of document.querySelectorAll("select.views")) {
  const views = select.closest("section").querySelectorAll(".view");
  select.onchange = () => views.forEach((view, place) => (view.hidden = place !== select.selectedIndex));
}
show(0);
