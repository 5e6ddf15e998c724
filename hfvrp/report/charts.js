// The table of costs, the front of plans, and the timelines.
const COST_NAMES = new Map(Object.entries({
  fixed: "Vehicles", charging: "Charging fees", variable: "Driving", window: "Waiting and lateness",
  spoilage: "Spoilage", carbon: "Carbon", refrigeration: "Refrigeration", driver: "Drivers' wages",
  unserved: "Orders left out",
}));

function drawCosts(plan) {
  const both = start && plan !== start, saves = both && plan.feasible;
  const line = (tag, cells, attributes = {}) =>
    html("tr", attributes, cells.map((cell, column) => html(tag, column ? {} : { class: "text" }, cell)));
  const row = (title, of, digits = 2, { lessIsBetter = true, ...attributes } = {}) => line("td", [
    title, number(of(plan), digits), ...(both ? [number(of(start), digits)] : []),
    ...(saves ? [lessIsBetter ? number(of(start) - of(plan), digits) : ""] : []),
  ], attributes);
  return html("table", {},
    line("th", ["", "This plan", ...(both ? ["Given plan"] : []), ...(saves ? ["Saving"] : [])]),
    Object.keys(plan.costs).map((key) => row(COST_NAMES.get(key) ?? key, (one) => one.costs[key] ?? 0)),
    row("Total (yuan)", (one) => one.total_cost, 2, { class: "total" }),
    row("CO₂ (kg)", (one) => one.co2_kg, 1),
    row("Distance (km)", (one) => one.distance_km, 1),
    row("Routes", (one) => one.routes.length, 0),
    row("Late stops", (one) => one.late.length, 0),
    row("Minutes late", (one) => one.minutesLate, 1),
    row("Satisfaction", (one) => one.satisfaction, 4, { lessIsBetter: false }),
    row("Rules broken", (one) => one.violations.length, 0, { lessIsBetter: false }));
}

function drawFront(choose) {
  const [costs, scores] = ["total_cost", "satisfaction"].map((key) => extent(plans.map((plan) => plan[key])));
  const width = Math.min(520, $("#front").clientWidth || 520), x = scale(costs, 100, width - 40), y = scale(scores, 160, 30);
  const digits = Math.min(7, Math.max(4, 1 - Math.floor(Math.log10(scores[1] - scores[0]))));
  const points = plans.map((plan) => [x(plan.total_cost), y(plan.satisfaction)]);
  const front = picture(width, 210, "The plans by cost and satisfaction",
    label(0, 12, "satisfaction", "start"), label(width / 2 + 30, 204, "total cost (yuan)"),
    [0, 0.5, 1].map((share) => {
      const [cost, score] = [costs, scores].map(([low, high]) => low + share * (high - low));
      return [svg("path", { class: "grid", d: `M${x(cost)} 20V172M80 ${y(score)}H${width - 20}` }),
        label(x(cost), 186, number(cost)), label(74, y(score) + 4, number(score, digits), "end")];
    }),
    points.map(([cx, cy], at) => svg("circle", { class: "point", cx, cy, r: 5 }, tip(plans[at].summary))));
  // Points overlap, so the nearest centre counts, and not the circle on top.
  front.onpointerup = (event) => {
    const { x, y } = pointed(event, front), away = points.map(([cx, cy]) => Math.hypot(cx - x, cy - y));
    const [least] = extent(away);
    if (least < 30) choose(away.indexOf(least));
  };
  return front;
}

function drawTimelines(plan) {
  if (!plan.routes.length) return null;
  const [first, last] = extent(plan.routes.flatMap((route) => [route.visits[0].leave, route.visits.at(-1).arrival]));
  const step = 60 * Math.max(1, Math.ceil((last - first) / 960));
  const day = [Math.floor(first / step) * step, Math.ceil(last / step + 1e-9) * step];
  const place = scale(day, 160, 1055), x = (time) => place(Math.min(Math.max(time, day[0]), day[1]));
  const hours = Array.from({ length: Math.round((day[1] - day[0]) / step) + 1 }, (_, at) => day[0] + at * step);
  const height = 24 + 66 * plan.routes.length;
  return picture(1080, height, "Timeline of each route",
    hours.map((time) => [svg("path", { class: "grid", d: `M${x(time)} 18V${height}` }), label(x(time), 12, clock(time))]),
    plan.routes.map((route, at) =>
      svg("g", { class: `timeline ${route.power}`, transform: `translate(0 ${24 + 66 * at})` }, drawTimeline(route, x))));
}

function drawTimeline({ title, visits, battery }, x) {
  const bar = (from, to, y, height, fill) => svg("rect", { x: x(from), width: Math.max(1.5, x(to) - x(from)), y, height, fill });
  const [left, right] = [x(visits[0].leave), x(visits.at(-1).arrival)], level = (kwh) => 38 - (34 * Math.max(0, kwh)) / battery;
  const [lowest] = extent(visits.map((stop) => Math.min(stop.charge_on_arrival, stop.charge)));
  const levels = visits.map((stop) => [x(stop.arrival), level(stop.charge_on_arrival), x(stop.leave), level(stop.charge)]);
  const stops = visits.slice(1, -1), laneOf = (order) => 47 + (order % 3) * 5;
  let free = 0; // Where the last label ended.
  return [
    label(0, 30, title.slice(0, 24), "start"),
    battery && [label(0, 45, `lowest ${number((100 * lowest) / battery, 0)} % charge`, "start"),
      svg("polygon", { class: "battery", fill: "currentColor", opacity: 0.16, points: [left, 38, ...levels, right, 38].join(" ") })],
    svg("path", { class: "road", d: `M${left} 38H${right}` }),
    stops.map((stop, order) => {
      const fits = x(stop.start) >= free, lane = laneOf(order);
      if (fits) free = x(stop.start) + textWidth(stop.short) + 6;
      return svg("g", isReload(stop) ? { class: "reload" } : {},
        bar(stop.start, stop.leave - stop.pause, 32, 12, { charger: "#0072b2", depot: "#222" }[stop.kind] ?? "currentColor"),
        stop.pause > 0 && svg("g", { class: "rest" }, bar(stop.leave - stop.pause, stop.leave, 32, 12, "#cc79a7")),
        fits && label(x(stop.start), 27, stop.short, "start"),
        hasWindow(stop) && [bar(stop.ready, stop.due ?? Infinity, lane, 3, "#999"),
          svg("path", { d: `M${x(stop.arrival)} 38V${lane + 3}`, stroke: "#666" })],
        tip(`${named(stop)}: ${timesAt(stop)}${stop.pause ? `, rests ${minutes(stop.pause)}` : ""}, leaves ${clock(stop.leave)}`));
    }),
    // Lateness comes last, so that no window is painted over it.
    stops.map((stop, order) => stop.late > 0 && bar(stop.due, stop.arrival, laneOf(order), 3, "#e69f00")),
  ];
}
