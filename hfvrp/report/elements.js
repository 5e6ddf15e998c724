// The figures from page.py, and the small tools that the other scripts draw with.
const $ = (selector) => document.querySelector(selector);
const { name, notes, nodes, ownColumns, labelColumns, hasVolumes, hasRounds, visitFields, plans, start } = JSON.parse($("#figures").textContent);

// Names only ever enter the page as text nodes.
const maker = (space) => (tag, attributes, ...children) => {
  const element = document.createElementNS(`http://www.w3.org/${space}`, tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  for (const child of children.flat(Infinity)) if (child) element.append(child);
  return element;
};
const [html, svg] = ["1999/xhtml", "2000/svg"].map(maker);
const put = (selector, ...children) => $(selector).replaceChildren(html("div", {}, children));
const picture = (width, height, title, ...children) =>
  svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": title }, children);
const label = (x, y, words, anchor = "middle") => svg("text", { x, y, "text-anchor": anchor }, words);
const tip = (words) => svg("title", {}, words);

const number = (value, digits = 2) =>
  (Math.abs(value) < 0.5 / 10 ** digits ? 0 : value)
    .toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });
const minutes = (value) => (value < 1 ? "under 1 min" : `${number(value, 0)} min`);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
const two = (value) => `${Math.floor(value)}`.padStart(2, "0");
const clock = (time) => (time === null ? "any time" : `${two(Math.round(time) / 60)}:${two(Math.round(time) % 60)}`);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const extent = (values) =>
  values.reduce(([low, high], value) => [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);
const scale = ([low, high], from, to) => (value) =>
  high > low ? from + ((value - low) / (high - low)) * (to - from) : (from + to) / 2;
const hasWindow = (stop) => stop.kind === "customer" && (stop.ready > 0 || stop.due !== null);
const isReload = (stop) => stop.kind === "depot" && stop.order > 0 && stop !== stop.route.visits.at(-1);
const waits = (stop) => stop.start - stop.arrival >= 0.5;
const timesAt = (stop) => `arrives ${clock(stop.arrival)}${waits(stop) ? `, is served at ${clock(stop.start)}` : ""}`;
const named = (node) => [node.id, ...labelColumns.map((at) => node.own[at])].filter(Boolean).join(", ");

// Where a pointer is, in a picture's own units.
const pointed = (event, drawing) =>
  new DOMPoint(event.clientX, event.clientY).matrixTransform(drawing.getScreenCTM().inverse());

// A long id is drawn without the start that all long ids share, unless it would then look like another.
function shortenIds() {
  const long = nodes.map((node) => node.id).filter((id) => id.length > 10).sort();
  let shared = 0;
  while (long.length > 1 && shared < long[0].length - 3 && long[0][shared] === long.at(-1)[shared]) shared++;
  const uses = new Map();
  for (const node of nodes) {
    const rest = node.id.length > 10 && shared > 1 ? `…${node.id.slice(shared)}` : node.id;
    node.short = rest.length > 14 ? `${rest.slice(0, 6)}…${rest.slice(-6)}` : rest;
    uses.set(node.short, (uses.get(node.short) ?? 0) + 1);
  }
  for (const node of nodes) if (uses.get(node.short) > 1) node.short = node.id;
}
