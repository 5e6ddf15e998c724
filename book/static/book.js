// Fits tables to a phone and to paper, and mends the search and the drawers.

const PAPER_WIDTH = 630; // Pixels that A4 leaves between the usual margins, with some to spare.
const tables = () => document.querySelectorAll("article table");

/** The heading over each column, with those of the rows above it. */
function headings(table) {
  const found = [];
  for (const row of table.tHead?.rows ?? []) {
    const spread = [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell.textContent.trim()));
    spread.forEach((text, column) => (found[column] = `${found[column] ?? ""} ${text}`.trim()));
  }
  return found;
}

/** A table that scrolls keeps its labels in sight. If they would fill the screen, each row becomes a card. */
function keepLabels(table) {
  const rows = [...(table.tBodies[0]?.rows ?? [])];
  table.classList.remove("cards", "pinned");
  const room = table.parentElement.clientWidth;
  if (!rows.length || !room || table.scrollWidth <= room + 1) return;
  const count = rows[0].querySelectorAll("th").length || 1;
  const labels = [];
  for (const row of table.rows) {
    let column = 0;
    for (const cell of row.cells) {
      if (column + cell.colSpan <= count) labels.push([cell, column]);
      column += cell.colSpan;
    }
  }
  labels.forEach(([cell]) => cell.classList.add("label"));
  table.classList.add("pinned");
  const edges = [0];
  for (const cell of [...rows[0].cells].slice(0, count)) edges.push(edges.at(-1) + cell.getBoundingClientRect().width);
  labels.forEach(([cell, column]) => (cell.style.left = `${edges[column]}px`));

  const wordy = [...table.querySelectorAll("td")].some((cell) => cell.textContent.length > 60);
  if (edges.at(-1) > 0.65 * room || (wordy && room < 500)) asCards(table, rows);
}

function asCards(table, rows) {
  const names = headings(table), above = [];
  for (const row of rows) {
    [...row.cells].forEach((cell, column) => {
      cell.dataset.heading = names[column] ?? "";
      cell.dataset.group = above[column] = cell.textContent || (above[column] ?? ""); // A table writes a group's label once.
    });
  }
  table.classList.replace("pinned", "cards");
}

/** Paper cannot scroll, so a table is scaled until its last column fits. */
function fitToPaper() {
  const all = [...tables()];
  for (const table of all) {
    table.classList.remove("cards", "pinned");
    table.classList.add("narrowest");
  }
  const widths = all.map((table) => table.offsetWidth); // All at once, so that the page is laid out once.
  all.forEach((table, place) => {
    table.style.setProperty("--fit", Math.min(1, PAPER_WIDTH / widths[place]));
    table.classList.remove("narrowest");
  });
}

const fitToScreen = () => matchMedia("print").matches || tables().forEach(keepLabels);
let themeOnScreen, folded = [];

addEventListener("DOMContentLoaded", fitToScreen);
addEventListener("resize", fitToScreen);
addEventListener("toggle", (event) => event.target.querySelectorAll("table").forEach(keepLabels), true);
addEventListener("beforeprint", () => {
  themeOnScreen = document.documentElement.dataset.theme;
  document.documentElement.dataset.theme = "light";
  folded = [...document.querySelectorAll("article details:not([open]):has(table)")].filter((each) => !each.closest(".take-away"));
  folded.forEach((each) => (each.open = true));
  fitToPaper();
});
addEventListener("afterprint", () => {
  document.documentElement.dataset.theme = themeOnScreen;
  folded.forEach((each) => (each.open = false));
  tables().forEach(keepLabels);
});

// The search wants every word on a page, so the opening of a question would lose the page that answers it.
const address = new URL(location), query = address.searchParams.get("q");
const subject = query?.replace(/^\s*how (to|(do|can) (i|you|we))\s+(?=\S)/i, "");
if (subject !== query && subject) {
  address.searchParams.set("q", subject);
  history.replaceState(null, "", address);
}

// On a phone the contents are a drawer, which would stay over the section that a tap leads to.
addEventListener("click", (event) => {
  if (event.target.closest?.("a[href]")) event.target.closest("dialog[open]")?.close();
}, true);
