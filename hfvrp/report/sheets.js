// A sheet for each driver. The schedule has the columns, and the user's own go in a line below each stop,
// where they wrap. The heading is in the table's head, which a browser repeats on every printed page.
function sheetColumns({ visits, battery }) {
  const load = (kg, m3) => (kg || (hasVolumes && m3) ? [kg.toLocaleString("en"), hasVolumes && html("small", {}, ` ${m3} m³`)] : "");
  const isShop = (stop) => stop.kind === "customer";
  return [
    ["Stop", (stop, at) => (isShop(stop) ? `${at}` : isReload(stop) ? "reload" : stop.kind), "text"],
    ["Id", (stop) => stop.id, visits.some((stop) => textWidth(stop.id) > 180) ? "text id long" : "text id"],
    ["Arrive", (stop, at) => at > 0 && clock(stop.arrival), "arrive"],
    ["Leave", (stop, at) => at < visits.length - 1 && clock(stop.leave)],
    ["Window", (stop) => hasWindow(stop) && (stop.due === null ? `from ${clock(stop.ready)}` : `${clock(stop.ready)}–${clock(stop.due)}`)],
    ["Deliver (kg)", (stop) => isShop(stop) && load(stop.delivery, stop.m3[0])],
    ["Pick up (kg)", (stop) => isShop(stop) && load(stop.pickup, stop.m3[1])],
    ["On board (kg)", (stop) => load(stop.load, stop.volume) || "0"],
    ["Drive (km)", (stop, at) => at > 0 && number(stop.km, 1)],
    ["Battery (kWh)", (stop) => battery && number(stop.charge, 1)],
  ].filter(([, of]) => visits.some(of));
}

// What is loaded for the round that starts at this stop, in the order of delivery.
function loadingList(stop) {
  const { rounds } = stop.route, at = rounds.findIndex(([first]) => first === stop);
  if (at < 0 || !(hasRounds || rounds.length > 1)) return [];
  const goods = rounds[at].filter((each) => each.kind === "customer" && (each.delivery || each.m3[0]));
  const kg = (amount) => `${amount.toLocaleString("en")} kg`;
  return [
    html("strong", {}, `Round ${at + 1} of ${rounds.length}. ${goods.length ? `Load ${kg(stop.load)}:` : "Load nothing."}`),
    ...goods.map((each) => `${each.id} (${kg(each.delivery)}${each.release ? `, released ${clock(each.release)}` : ""})`),
  ];
}

function stopDetails(stop) {
  const charged = stop.kind === "customer" ? 0 : stop.charge - stop.charge_on_arrival;
  const charge = `Charge ${number(charged, 1)} kWh in ${minutes(stop.leave - stop.start)}`;
  const brought = isReload(stop) ? stop.route.visits[stop.order - 1].load : 0;
  const { change, was } = stop.route.changes.find(({ customer }) => customer === stop.id) ?? {};
  return [
    stop.status && html("strong", {}, stop.status === "done" ? "✓ Done" : "Under way"),
    change && html("strong", { class: "changed" }, change === "added" ? "Added" : `${change === "moved" ? "Moved" : "New time"}, was ${clock(was)}`),
    brought > 0 && html("strong", {}, `Unload ${brought.toLocaleString("en")} kg of pickups.`),
    isReload(stop) && charged > 0 && html("strong", {}, `Charge ${number(charged, 1)} kWh.`),
    ...loadingList(stop),
    stop.late > 0 && html("strong", { class: "bad" }, `Late by ${minutes(stop.late)}`),
    waits(stop) && html("strong", {}, `Wait ${minutes(stop.start - stop.arrival)}, until ${clock(stop.start)}`),
    stop.pause > 0 && html("strong", {}, `Rest ${minutes(stop.pause)}, from ${clock(stop.leave - stop.pause)}`),
    stop.kind === "charger" && html("strong", {}, charged > 0 ? charge : "Drive past without charging"),
    ...stop.own.map((text, at) => text && [html("small", {}, `${ownColumns[at]}: `), text]),
  ].filter(Boolean).map((detail) => [html("span", {}, detail), " "]);
}

function drawSheet(route, plan) {
  const { visits } = route, columns = sheetColumns(route), across = { class: "text", colspan: columns.length };
  const hours = `${clock(visits[0].leave)} to ${clock(visits.at(-1).arrival)}`;
  const dropped = route.changes.filter(({ change }) => change === "dropped").map(({ customer }) => customer);
  const heading = [
    html("h3", {}, `${route.title}: ${hours}, ${number(sum(visits.map((stop) => stop.km)), 1)} km`),
    html("small", {}, `${name}. ${plan.title}, ${number(plan.total_cost)} yuan.`),
    plan.replanned && html("small", {}, ` Planned again at ${clock(plan.replanned.now)}.`),
    dropped.length && html("span", { class: "changed" }, ` No longer on this route: ${dropped.join(", ")}.`),
    !plan.feasible && html("span", { class: "bad" }, " This plan breaks rules."),
  ];
  const stopRows = (stop, at) => {
    const cells = columns.map(([title, of, style = ""], column) =>
      html("td", { class: style, ...(column > 1 && { "data-title": title }) }, of(stop, at)));
    const details = stopDetails(stop);
    return (stop.element = html("tbody", { class: [stop.late > 0 && "late", stop.status === "done" && "done"].filter(Boolean).join(" "), tabindex: -1 }, html("tr", {}, cells),
      details.length && html("tr", { class: "details" }, html("td", {}), html("td", { ...across, colspan: columns.length - 1 }, details))));
  };
  return html("section", { class: "sheet" }, html("table", {},
    html("thead", {}, html("tr", { class: "heading" }, html("th", across, heading)),
      html("tr", { class: "titles" }, columns.map(([title, , style = ""]) => html("th", { class: style }, title)))),
    visits.map(stopRows)));
}

// A line about one stop, with a link to its row.
function stopLine(stop) {
  const link = html("a", { href: "#" }, named(stop));
  link.onclick = (event) => {
    event.preventDefault();
    history.pushState(null, "", location.href); // Back returns to the list.
    stop.element.scrollIntoView({ block: "center" });
    stop.element.focus();
  };
  return html("li", {}, link, `: ${stop.route.title}, stop ${stop.order}, ${timesAt(stop)}`,
    stop.late > 0 && html("span", { class: "bad" }, `, late by ${minutes(stop.late)}`));
}
