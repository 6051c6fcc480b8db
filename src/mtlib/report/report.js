"use strict";
// Users' text reaches this script only as attributes and text nodes, and is never parsed as HTML.

const byId = (id) => document.getElementById(id);
const overview = byId("overview"), view = byId("station"), table = byId("table");
const places = [...document.querySelectorAll(".place")];
const title = document.title;

// The table. A station is one tbody: its row of numbers, and its messages.

const stations = [...table.tBodies];
const natural = new Intl.Collator("en", { numeric: true });

function sortBy(header) {
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const value = (station) => station.rows[0].cells[header.cellIndex].dataset.value;
  const compare = (a, b) => {
    if (header.cellIndex === 0) return sign * natural.compare(a.dataset.station, b.dataset.station);
    const x = value(a), y = value(b);
    if (x === undefined || y === undefined) return (x === undefined) - (y === undefined);
    return sign * (x - y);
  };
  table.append(...[...stations].sort(compare));
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const linkOf = (station) => station.querySelector("a").getAttribute("href");

function filter() {
  const text = folded(byId("filter").value.trim()), status = byId("status").value;
  for (const station of stations) {
    const said = folded(`${station.dataset.station}\n${station.rows[1]?.textContent ?? ""}`);
    station.hidden = !said.includes(text) || (status !== "" && !status.split(" ").includes(station.dataset.status));
  }
  const shown = new Set(stations.filter((station) => !station.hidden).map(linkOf));
  for (const place of places) place.classList.toggle("faded", !shown.has(linkOf(place)));
  byId("count").textContent = shown.size < stations.length ? `${shown.size} of ${stations.length}` : "";
}

// The map. A name goes above, below or beside its mark, or waits for the pointer if it would cover something.

function placeNames() {
  if (overview.hidden || !places.length) return;
  const edge = document.querySelector(".map").getBoundingClientRect();
  const marks = places.map((place) => {
    const box = place.querySelector("circle").getBoundingClientRect(), text = place.querySelector("text");
    return { x: box.left + box.width / 2, y: box.top + box.height / 2, text, half: text.getComputedTextLength() / 2 + 3 };
  });
  const taken = marks.map(({ x, y }) => ({ x, y, half: 7 }));
  const free = (box) =>
    box.x - box.half > edge.left && box.x + box.half < edge.right &&
    taken.every((other) => Math.abs(other.x - box.x) >= other.half + box.half || Math.abs(other.y - box.y) >= 14);
  for (const { x, y, text, half } of marks.reverse()) { // the worst stations are drawn last, and named first
    const offset = [[0, -17], [0, 17], [half + 8, 0], [-half - 8, 0]].find(([dx, dy]) => free({ x: x + dx, y: y + dy, half }));
    const [dx, dy] = offset ?? [0, -17];
    if (offset) taken.push({ x: x + dx, y: y + dy, half });
    text.classList.toggle("crowded", !offset);
    text.setAttribute("x", dx);
    text.setAttribute("y", dy + 4);
  }
}

function measure() {
  const height = (selector) => `${document.querySelector(selector)?.offsetHeight ?? 0}px`;
  document.documentElement.style.setProperty("--header", height("header"));
  document.documentElement.style.setProperty("--bar", height(".bar"));
  placeNames();
}

// Links: #ID is a part of the overview, #station/NAME a station, and #station/NAME/FIGURE one of its figures.

let current = null; // the name of the station that is open

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // typed by hand, with a bare per cent sign
  }
}

function showStation(name, figure) {
  const template = [...document.querySelectorAll("template")].find((one) => one.dataset.station === name);
  if (!template) {
    const message = Object.assign(document.createElement("p"), { className: "absent" });
    message.textContent = `This report has no station named “${name}”.`;
    view.replaceChildren(message);
  } else if (name !== current) {
    const stepped = view.contains(document.activeElement) && document.activeElement.rel;
    view.replaceChildren(document.importNode(template.content, true));
    linkNeighbours(name, figure);
    (view.querySelector(`a[rel="${stepped}"][href]`) ?? view.querySelector("h1")).focus({ preventScroll: true });
  } else {
    linkNeighbours(name, figure);
  }
  current = name;
  document.title = `${name} · ${title}`;
  measure();
  const target = [...view.querySelectorAll("figure")].find((one) => one.dataset.figure === figure);
  if (target) target.scrollIntoView();
  else scrollTo(0, 0);
}

// Previous and next follow the table as it is sorted and filtered, and keep to the figure that was chosen.
function linkNeighbours(name, figure) {
  const order = [...table.tBodies].filter((station) => !station.hidden || station.dataset.station === name);
  const index = order.findIndex((station) => station.dataset.station === name);
  for (const [rel, station] of [["prev", order[index - 1]], ["next", order[index + 1]]]) {
    if (!station) continue;
    const link = view.querySelector(`a[rel="${rel}"]`);
    link.href = linkOf(station) + (figure ? `/${figure}` : "");
    link.title = station.dataset.station;
  }
}

function showOverview(id) {
  const left = stations.find((station) => station.dataset.station === current);
  left?.querySelector("a").focus({ preventScroll: true });
  current = null;
  view.replaceChildren();
  document.title = title;
  measure();
  if (history.state) scrollTo(0, history.state.scroll);
  else if (byId(id)) byId(id).scrollIntoView();
  else scrollTo(0, 0);
}

function route() {
  const [kind, name, figure] = location.hash.slice(1).split("/");
  const isStation = kind === "station" && name !== undefined;
  if (isStation && document.readyState === "loading") return; // its template may be yet to come
  overview.hidden = isStation;
  view.hidden = !isStation;
  if (isStation) showStation(decoded(name), figure);
  else showOverview(kind);
}

for (const header of table.tHead.rows[0].cells) header.firstChild.addEventListener("click", () => sortBy(header));
byId("filter").addEventListener("input", filter);
byId("status").addEventListener("change", filter);
// The back button returns to where the overview was left.
history.scrollRestoration = "manual";
addEventListener("click", (event) => {
  if (!overview.hidden && event.target.closest("a")) history.replaceState({ scroll: scrollY }, "");
});
addEventListener("resize", measure);
addEventListener("hashchange", route);
addEventListener("DOMContentLoaded", () => location.hash.startsWith("#station/") && route());
route();
