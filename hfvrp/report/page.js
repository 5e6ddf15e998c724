// Shows the chosen plan. The choice is kept in the address, so Reload keeps it and Back undoes it.
const MOST_LISTED = 10;
const choices = start ? [...plans, start] : plans;

function prepare(plan, at) {
  for (const [index, route] of plan.routes.entries()) {
    route.changes = plan.replanned?.changes.filter((change) => change.route === route.name) ?? [];
    route.title = `Route ${route.name} (${route.vehicle})`;
    route.power = route.battery ? "electric" : "fuel";
    route.visits = route.visits.map((values, order) => ({
      ...nodes[values[0]], ...Object.fromEntries(visitFields.map((key, field) => [key, values[field]])), route, order,
      status: plan.replanned?.statuses[index][order],
    }));
    const atDepot = route.visits.filter((stop) => stop.kind === "depot");
    route.rounds = atDepot.slice(1).map((end, round) => route.visits.slice(atDepot[round].order, end.order + 1));
  }
  const unserved = new Set(plan.unserved);
  plan.leftOut = nodes.filter((node) => unserved.has(node.id));
  plan.stops = plan.routes.flatMap((route) => route.visits.filter((stop) => stop.kind === "customer"));
  plan.late = plan.stops.filter((stop) => stop.late > 0).sort((one, other) => other.late - one.late);
  plan.minutesLate = sum(plan.late.map((stop) => stop.late));
  plan.title = plan === start ? "Given plan" : `Plan ${at + 1} of ${plans.length}`;
  const broken = plan.feasible ? "" : `INFEASIBLE (breaks ${counted(plan.violations.length, "rule")}), `;
  const late = plan.late.length ? `${counted(plan.late.length, "late stop")} (${minutes(plan.minutesLate)} in all)` : "no late stops";
  plan.summary = `${broken}${number(plan.total_cost)} yuan, ${late}`;
  if (unserved.size) plan.summary += `, ${counted(unserved.size, "order")} left out`;
}

function listed(items, line) {
  const list = (some) => html("ul", {}, some.map(line)), rest = items.slice(MOST_LISTED);
  const more = html("details", {}, html("summary", {}, `Show ${rest.length} more`));
  more.ontoggle = () => more.children.length === 1 && more.append(list(rest));
  return [list(items.slice(0, MOST_LISTED)), rest.length > 0 && more];
}

// Without case or accents, so that "cafe" finds "Café". These letters have no accent to take off.
const PLAIN_LETTERS = { ł: "l", ø: "o", đ: "d", ı: "i", ß: "ss", æ: "ae", œ: "oe" };
const plain = (text) =>
  text.toLowerCase().normalize("NFKD").replace(/\p{Mn}/gu, "").replace(/[łøđıßæœ]/g, (letter) => PLAIN_LETTERS[letter]).trim();

function findShops() {
  const words = plain($("#search").value);
  const shops = nodes.filter((node) => words && node.kind === "customer" && plain([node.id, ...node.own].join(" ")).includes(words));
  shops.sort((one, other) => (plain(other.id) === words) - (plain(one.id) === words));
  put("#found", words && !shops.length ? "No shop matches." : listed(shops, (shop) => {
    const stops = view.plan.stops.filter((stop) => stop.id === shop.id);
    return stops.length ? stops.map(stopLine) : html("li", {}, `${named(shop)}: not on any route`);
  }));
  view.found = new Set(shops.map((shop) => shop.id));
  return shops;
}

function show(at) {
  const plan = (view.plan = choices[at]), saved = start && start.total_cost - plan.total_cost;
  const broken = (one, title) => one && !one.feasible && one.routes.length > 0 &&
    [html("h2", { class: "bad" }, title), html("ul", {}, one.violations.map(({ message }) => html("li", {}, message)))];
  const totals = `, ${counted(plan.routes.length, "route")}, ${number(plan.distance_km, 1)} km, ${number(plan.co2_kg, 1)} kg CO₂.`;
  const strong = (words) => html("strong", plan.feasible ? {} : { class: "bad" }, words);
  $("#choice").value = at;
  put("#headline", plan.routes.length || plan.feasible ? [choices.length > 1 && `${plan.title}: `, strong(plan.summary), totals] : strong("There is no plan."));
  put("#saving", start && plan !== start && plan.feasible &&
    `It costs ${number(Math.abs(saved))} yuan ${saved < 0 ? "more" : "less"} than the given plan${start.feasible ? "" : ", which breaks rules"}.`);
  put("#changes", plan.replanned && [html("h2", {}, "What changes"), listed(plan.replanned.remarks, (words) => html("li", {}, words))]);
  put("#violations", broken(plan, "This plan breaks these rules"), plan !== start && broken(start, "The given plan breaks these rules"));
  put("#costs", drawCosts(plan));
  put("#late", plan.late.length && [html("h2", {}, "Who is late"), listed(plan.late, stopLine)]);
  const withCost = (node) => html("li", {}, `${named(node)}: ${number(node.prize)} yuan`);
  put("#left-out", plan.leftOut.length && [html("h2", {}, "Orders left out"), listed(plan.leftOut, withCost)]);
  put("#timelines", drawTimelines(plan));
  put("#sheets", plan.routes.map((route) => drawSheet(route, plan)));
  findShops();
  drawMap();
  document.querySelectorAll(".point").forEach((point, index) => point.classList.toggle("chosen", index === at));
  document.documentElement.style.setProperty("--footer", JSON.stringify(`${name}. ${plan.title}`));
  printOnly("sheets");
}

function printOnly(part) {
  document.body.classList.toggle("overview", part === "overview" || !view.plan.routes.length);
}

function choose(at) {
  if (choices[at] === view.plan) return;
  show(at);
  history.pushState(null, "", `#plan-${at + 1}`);
}

function showChosen() {
  const at = location.hash.replace("#plan-", "") - 1;
  if ((choices[at] ?? choices[0]) !== view.plan) show(choices[at] ? at : 0);
}

shortenIds();
choices.forEach(prepare);
document.title = $("h1").textContent = `Routes for ${name}`;
put("#notes", notes.map((note) => html("p", note.startsWith("Warning") ? { class: "bad" } : { class: "key" }, note)));
$("#choice").append(...choices.map((plan, at) => html("option", { value: at }, `${plan.title}: ${plan.summary}`)));
$("#choice").onchange = (event) => choose(+event.target.value);
$("#search").oninput = () => moveMapTo(findShops());
for (const [button, part] of [["#print", "sheets"], ["#print-overview", "overview"]])
  $(button).onclick = () => {
    printOnly(part);
    print();
  };
$("#download").onclick = () => {
  const file = new Blob([JSON.stringify({ routes: view.plan.given }, null, 1)], { type: "application/json" });
  html("a", { href: URL.createObjectURL(file), download: "chosen-plan.json" }).click();
};
if (plans.length > 1) put("#front", drawFront(choose));
else $("#tradeoff").remove();
makeMapMove();
addEventListener("popstate", showChosen);
addEventListener("afterprint", () => printOnly("sheets"));
showChosen();
