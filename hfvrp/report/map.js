// The map is drawn again at each zoom, so marks keep their size and more names find room.
const MARKS = { charger: "M0-12l10 18h-20z", depot: "M-6-6h12v12h-12z", customer: "M-3.5 0a3.5 3.5 0 1 0 0-.1z" };
const CROSS = { class: "unserved", d: "M-4-4l8 8m0-8l-8 8", stroke: "#222", "stroke-width": 2 };
const bounds = [0, 1].map((axis) => extent(nodes.map((node) => node.at[axis])));
const middle = bounds.map(([low, high]) => (low + high) / 2);
const view = { plan: null, zoom: 1, centre: middle, found: new Set() };

// Returns a function that claims a box for a label, unless an earlier one is in the way.
function freeSpace(width, height) {
  const taken = new Set();
  return (x, y, across, up) => {
    if (x < across / 2 || x > width - across / 2 || y < up / 2 || y > height - up / 2) return false;
    const squares = [];
    for (let i = (x - across / 2) >> 2; i <= (x + across / 2) >> 2; i++)
      for (let j = (y - up / 2) >> 2; j <= (y + up / 2) >> 2; j++) squares.push(i * 4096 + j);
    if (squares.some((square) => taken.has(square))) return false;
    for (const square of squares) taken.add(square);
    return true;
  };
}
const textWidth = (words) => sum([...words].map((letter) => (letter > "⺀" || letter === "…" ? 12 : 7.5)));

function drawMap() {
  const { plan, zoom, centre, found } = view;
  const [across, up] = bounds.map(([low, high]) => high - low);
  const width = $("#map").clientWidth || 520;
  const perKm = (view.perKm = (zoom * (width - 70)) / (Math.max(across, up) || 1));
  const height = Math.max(240, (up * perKm) / zoom + 70);
  const at = (node) => [width / 2 + (node.at[0] - centre[0]) * perKm, height / 2 - (node.at[1] - centre[1]) * perKm];
  const inView = ([x, y]) => x > 0 && x < width && y > 0 && y < height;
  const shown = nodes.filter((node) => inView(at(node)));
  const claim = freeSpace(width, height), size = shown.length > 200 ? 0.5 : 1;
  const late = new Set(plan.late.map((stop) => stop.id));
  const leftOut = new Set(plan.leftOut);
  const visited = new Set(plan.routes.flatMap((route) => route.visits.map((stop) => stop.id)));
  if (size === 1) for (const node of shown) claim(...at(node), 5, 5);

  const mark = (node) => {
    const paint = node.kind === "charger"
      ? { fill: visited.has(node.id) ? "#8ecbf0" : "none", stroke: "#0072b2" }
      : { fill: late.has(node.id) ? "#e69f00" : "#222", stroke: late.has(node.id) ? "#222" : "#fff" };
    return svg("g", { class: node.kind, transform: `translate(${at(node)}) scale(${node.kind === "depot" ? 1 : size})` },
      svg("path", leftOut.has(node) ? CROSS : { d: MARKS[node.kind], ...paint }), tip(named(node)),
      found.has(node.id) && svg("circle", { r: 11 / size, fill: "none", stroke: "#5d3a9b", "stroke-width": 3 }));
  };
  const badge = (route, visits, round) => {
    const words = route.rounds.length > 1 ? `${route.name}·${round + 1}` : route.name;
    const points = visits.map(at), wide = textWidth(words) + 10;
    const legs = points.slice(1).map(([x, y], leg) => [x, y, points[leg][0] - x, points[leg][1] - y]);
    legs.sort((one, other) => Math.hypot(other[2], other[3]) - Math.hypot(one[2], one[3]));
    const spots = [0.5, 0.3, 0.7, 0.1, 0.9].flatMap((share) => legs.map(([x, y, dx, dy]) => [x + share * dx, y + share * dy]));
    const spot = spots.find((each) => claim(...each, wide, 16)) ?? (plan.routes.length <= 30 && spots.find(inView));
    return spot && svg("g", { class: `badge ${route.power}`, transform: `translate(${spot})` },
      svg("rect", { x: -wide / 2, y: -8, width: wide, height: 16, rx: 8, fill: "currentColor" }),
      label(0, 4.5, words), tip(route.title));
  };
  const nameOf = (node) => {
    const [x, y] = at(node), wide = textWidth(node.short), gap = node.kind === "customer" ? 0 : 6;
    const sides = [[0, -13 - gap], [0, 13 + gap], [wide / 2 + 8 + gap, 0], [-wide / 2 - 8 - gap, 0]];
    const side = sides.find(([dx, dy]) => claim(x + dx, y + dy, wide, 10));
    return side && label(x + side[0], y + side[1] + 4, node.short);
  };
  const urgent = (node) => node.kind === "depot" || found.has(node.id);
  const bar = 10 ** Math.floor(Math.log10(width / perKm / 2));
  $("#map").classList.toggle("zoomed", zoom > 1);
  put("#map", picture(width, height, "Map of the routes",
    plan.routes.map((route) => svg("g", { class: `route ${route.power}` },
      svg("polyline", { class: "road", points: route.visits.map(at).join(" ") }), tip(route.title))),
    // A shop is drawn over a charger at the same spot.
    Object.keys(MARKS).map((kind) => shown.filter((node) => node.kind === kind).map(mark)),
    plan.routes.map((route) => route.rounds.map((visits, round) => badge(route, visits, round))),
    shown.filter(urgent).map(nameOf),
    size === 1 && shown.filter((node) => !urgent(node)).map(nameOf),
    svg("path", { d: `M10 ${height - 8}h${bar * perKm}`, stroke: "#444" }),
    label(16 + bar * perKm, height - 4, `${+bar.toPrecision(1)} km`, "start")));
}

// Zooms about a point, given in pixels from the map's middle.
function zoomBy(factor, [dx, dy] = [0, 0]) {
  const zoom = Math.min(Math.max(1, view.zoom * factor), 4096), shift = (1 - view.zoom / zoom) / view.perKm;
  view.centre = zoom === 1 ? middle : [view.centre[0] + dx * shift, view.centre[1] - dy * shift];
  view.zoom = zoom;
  drawMap();
}

// Shows these nodes with some of their surroundings, or everything if there are none.
function moveMapTo(some) {
  const box = [0, 1].map((axis) => extent(some.map((node) => node.at[axis])));
  const room = box.map(([low, high], axis) => (high > low ? (bounds[axis][1] - bounds[axis][0]) / (high - low) : Infinity));
  view.zoom = some.length ? Math.max(1, Math.min(...room, Math.max(2, Math.sqrt(nodes.length / 10)))) : 1;
  view.centre = view.zoom === 1 ? middle : box.map(([low, high]) => (low + high) / 2);
  drawMap();
}

function makeMapMove() {
  const map = $("#map");
  const offset = (event) => {
    const { left, top, width, height } = map.getBoundingClientRect();
    return [event.clientX - left - width / 2, event.clientY - top - height / 2];
  };
  $("#zoom-in").onclick = () => zoomBy(2);
  $("#zoom-out").onclick = () => zoomBy(1 / 2);
  $("#zoom-all").onclick = () => zoomBy(0);
  map.ondblclick = (event) => zoomBy(2, offset(event));
  map.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // The page scrolls on. A pinch counts as Ctrl.
    event.preventDefault();
    zoomBy(2 ** Math.max(-0.5, Math.min(0.5, -event.deltaY / 200)), offset(event));
  };
  let held;
  map.onpointerdown = (event) => {
    held = event;
    if (view.zoom > 1) map.setPointerCapture(event.pointerId);
  };
  map.onpointermove = (event) => {
    if (!map.hasPointerCapture(event.pointerId) || event.pointerId !== held.pointerId) return;
    const [dx, dy] = [event.clientX - held.clientX, event.clientY - held.clientY];
    view.centre = [view.centre[0] - dx / view.perKm, view.centre[1] + dy / view.perKm];
    held = event;
    drawMap();
  };
  addEventListener("resize", drawMap);
}
