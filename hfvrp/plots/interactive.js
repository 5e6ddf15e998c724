// The two figures of interactive.py, as custom elements. Names from a user's file only ever become text.
(() => {
  if (customElements.get("hfvrp-front")) return;

  const MOST_NAMED = 20;
  const LEGEND =
    "Red, solid lines are fuel trucks, and green, dashed ones electric. The blue square is the depot, and white " +
    "squares are chargers. A grey dot is a customer served on time. A black one was served late: the larger, the later.";
  const STYLE = `
    :host { display: block; background: #fff; color: #222; font: 14px system-ui, sans-serif; text-align: left; }
    .panels { display: flex; flex-wrap: wrap; gap: 12px; padding: 8px; }
    .panels > div { flex: 1 1 280px; min-width: 0; }
    svg { width: 100%; display: block; }
    text { font-size: 13px; fill: #444; }
    p { margin: 6px 0; font-variant-numeric: tabular-nums; }
    .controls { display: flex; gap: 8px; align-items: center; }
    input { flex: 1; min-width: 0; }
    button { font: inherit; width: 5em; padding: 4px; }
    .front { cursor: pointer; }`;

  function add(parent, tag, attributes = {}, text = "") {
    const inSvg = tag === "svg" || parent instanceof SVGElement;
    const element = document.createElementNS(`http://www.w3.org/${inSvg ? "2000/svg" : "1999/xhtml"}`, tag);
    element.textContent = text;
    return parent.appendChild(set(element, attributes));
  }

  function set(element, attributes) {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  }

  const whole = (value) => Math.round(value).toLocaleString("en");
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const clock = (minutes) => `${two(minutes / 60)}:${two(minutes % 60)}`;
  const between = (from, to, share) => from + (to - from) * share;

  // Draws two labelled axes, and returns the function from data to picture.
  function axes(svg, height, across, up) {
    const share = (value, { low, high }) => (high > low ? (value - low) / (high - low) : 0.5);
    const place = (x, y) => [between(78, 372, share(x, across)), between(height - 52, 12, share(y, up))];
    add(svg, "path", { d: `M68 4V${height - 42}H396`, fill: "none", stroke: "#444" });
    for (const step of [0, 0.5, 1]) {
      const [x, y] = [across, up].map(({ low, high }) => between(low, high, step));
      const [left, top] = place(x, y);
      add(svg, "text", { x: left, y: height - 25, "text-anchor": "middle" }, across.format(x));
      add(svg, "text", { x: 63, y: top + 4, "text-anchor": "end" }, up.format(y));
    }
    add(svg, "text", { x: 225, y: height - 5, "text-anchor": "middle" }, across.label);
    const upright = `translate(12 ${height / 2 - 20}) rotate(-90)`;
    add(svg, "text", { transform: upright, "text-anchor": "middle" }, up.label);
    return place;
  }

  const range = (values) => ({ low: Math.min(...values), high: Math.max(...values) });

  class MapFigure extends HTMLElement {
    connectedCallback() {
      if (this.shadowRoot) return;
      this.figure = JSON.parse(this.dataset.figure);
      const root = this.attachShadow({ mode: "open" });
      add(root, "style", {}, STYLE);
      const panels = add(root, "div", { class: "panels" });
      const [side, main] = [add(panels, "div"), add(panels, "div")];
      this.map = add(main, "svg", { viewBox: "0 0 400 400", role: "img", "aria-label": "Map of the routes" });
      this.routes = add(this.map, "g", { class: "routes", fill: "none", "stroke-width": 1.6 });
      this.marks = this.figure.nodes.map((node) => this.drawNode(node));
      add(main, "p", {}, LEGEND);
      this.leftOut = add(main, "p", { class: "left-out" });
      this.build(side);
    }

    drawNode([x, y, kind, id]) {
      const fill = kind === "depot" ? this.figure.colours.accent : "#fff";
      const mark =
        kind === "customer"
          ? add(this.map, "circle", { cx: x, cy: y, r: 3.5, fill, stroke: "#666" })
          : add(this.map, "rect", { x: x - 4, y: y - 4, width: 8, height: 8, fill, stroke: "#222" });
      add(mark, "title", {}, `${kind} ${id}`);
      return mark;
    }

    colour(trip) {
      return this.figure.colours[trip.electric ? "electric" : "fuel"];
    }

    drawRoutes(plan) {
      this.routes.replaceChildren();
      for (const trip of plan.trips) {
        const points = trip.stops.map(([row]) => this.figure.nodes[row].slice(0, 2)).join(" ");
        const line = { points, stroke: this.colour(trip), "stroke-dasharray": trip.electric ? "6 4" : "none" };
        add(add(this.routes, "polyline", line), "title", {}, trip.vehicle);
      }
      const left = (plan.unserved ?? []).map(([row, cost]) => {
        const [x, y, , id] = this.figure.nodes[row];
        set(this.marks[row], { fill: "#fff" });
        add(this.routes, "path", { class: "unserved", d: `M${x - 7} ${y - 7}l14 14m0-14l-14 14`, stroke: "#000" });
        return `${id} (${whole(cost)} yuan)`;
      });
      const more = left.length > MOST_NAMED ? `, and ${left.length - MOST_NAMED} more` : "";
      this.leftOut.textContent = left.length ? `Crossed, and left out: ${left.slice(0, MOST_NAMED).join(", ")}${more}.` : "";
    }

    // Fills in the customers reached by `minute`, and counts them.
    markServed(plan, minute) {
      const count = { served: 0, late: 0, minutes: 0, longest: 0 };
      for (const [row, arrival, , late] of plan.trips.flatMap((trip) => trip.stops)) {
        if (this.figure.nodes[row][2] !== "customer") continue;
        const reached = arrival <= minute;
        const delay = reached ? late : 0;
        set(this.marks[row], { fill: !reached ? "#fff" : late > 0 ? "#000" : "#bbb", r: Math.min(10, 3.5 + delay / 40) });
        count.minutes += delay;
        count.longest = Math.max(count.longest, delay);
        count.served += reached;
        count.late += reached && late > 0;
      }
      return count;
    }
  }

  class Front extends MapFigure {
    build(side) {
      const { plans } = this.figure;
      const svg = add(side, "svg", { class: "front", viewBox: "0 0 400 270", role: "img", "aria-label": "The front" });
      const across = { ...range(plans.map((plan) => plan.cost)), label: "total cost (yuan)", format: whole };
      const up = { ...range(plans.map((plan) => plan.satisfaction)), label: "mean satisfaction" };
      const place = axes(svg, 270, across, { ...up, format: (value) => value.toFixed(3) });
      const places = plans.map((plan) => place(plan.cost, plan.satisfaction));
      this.points = places.map(([cx, cy]) => add(svg, "circle", { class: "point", cx, cy, stroke: this.figure.colours.accent }));
      // A finger is wider than a point, so a tap anywhere picks the nearest.
      svg.onclick = ({ clientX, clientY }) => {
        const at = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
        const away = places.map(([x, y]) => Math.hypot(x - at.x, y - at.y));
        this.show(away.indexOf(Math.min(...away)));
      };
      add(side, "p", {}, "Each circle is a plan, and the filled one is on the map.");
      const slider = { type: "range", max: plans.length - 1, "aria-label": "Plan on the front" };
      this.slider = add(add(side, "div", { class: "controls" }), "input", slider);
      this.slider.oninput = () => this.show(this.slider.valueAsNumber);
      this.status = add(side, "p", { role: "status" });
      this.costs = add(side, "p");
      this.show(0);
    }

    show(chosen) {
      const plan = this.figure.plans[chosen];
      this.slider.value = chosen;
      for (const [number, point] of this.points.entries())
        set(point, number === chosen ? { r: 11, fill: this.figure.colours.accent } : { r: 8, fill: "#fff0" });
      this.drawRoutes(plan);
      const { late, minutes, longest } = this.markServed(plan, Infinity);
      this.status.textContent =
        `Plan ${chosen + 1} of ${this.points.length}${plan.feasible ? "" : " (INFEASIBLE)"}: ` +
        `${whole(plan.cost)} yuan, satisfaction ${plan.satisfaction.toFixed(4)}. ` +
        `${late} served late, by ${whole(minutes)} minutes in all and ${whole(longest)} at most.`;
      const parts = Object.entries(plan.costs).map(([name, cost]) => `${name} ${whole(cost)}`);
      this.costs.textContent = parts.join(" · ");
    }
  }

  class Day extends MapFigure {
    static SECONDS = 20; // To play the whole day.

    build(side) {
      const { plan, start, end, speed, colours } = this.figure;
      const svg = add(side, "svg", { viewBox: "0 0 400 220", role: "img", "aria-label": "Speed by time" });
      const across = { low: start, high: end, label: "time of day", format: clock };
      this.place = axes(svg, 220, across, { low: 0, high: range(speed).high, label: "km/h", format: whole });
      const points = speed.map((kmh, step) => this.place(between(start, end, step / (speed.length - 1)), kmh));
      add(svg, "polyline", { points: points.join(" "), fill: "none", stroke: colours.accent });
      this.now = add(svg, "circle", { r: 5, fill: colours.accent });

      const controls = add(side, "div", { class: "controls" });
      this.button = add(controls, "button", { type: "button" }, "Play");
      this.button.onclick = () => (this.frame ? this.pause() : this.play());
      const slider = { type: "range", min: start, max: end, step: "any", "aria-label": "Time of day" };
      this.slider = add(controls, "input", slider);
      this.slider.oninput = () => this.show(this.slider.valueAsNumber);
      this.status = add(side, "p", { class: "status" });
      this.rounds = add(side, "div", { class: "rounds" });

      this.drawRoutes(plan);
      set(this.routes, { opacity: 0.35 });
      this.vehicles = plan.trips.map((trip) => {
        const shape = trip.electric ? "M0 -9L8 6H-8Z" : "M0 -8L8 0L0 8L-8 0Z";
        return add(this.map, "path", { class: "vehicle", d: shape, fill: this.colour(trip), stroke: "#fff" });
      });
      this.show(start);
    }

    play() {
      const { start, end } = this.figure;
      if (this.minute >= end - 0.01) this.show(start);
      let before;
      const advance = (now) => {
        const share = (now - (before ?? now)) / 1000 / Day.SECONDS;
        before = now;
        this.show(Math.min(end, this.minute + share * (end - start)));
        if (this.minute < end && this.isConnected) this.frame = requestAnimationFrame(advance);
        else this.pause();
      };
      this.button.textContent = "Pause";
      this.frame = requestAnimationFrame(advance);
    }

    pause() {
      cancelAnimationFrame(this.frame);
      this.frame = null;
      this.button.textContent = "Play";
    }

    // Reads one of the curves that were sampled evenly over the day.
    at(curve, minute) {
      const { start, end } = this.figure;
      const step = ((minute - start) / (end - start)) * (curve.length - 1);
      const below = Math.max(0, Math.min(Math.floor(step), curve.length - 2));
      return between(curve[below], curve[below + 1], step - below);
    }

    position({ stops }, minute) {
      const { nodes, odometer } = this.figure;
      const next = stops.findIndex(([, , leave]) => minute <= leave);
      const [row, arrival] = stops.at(next); // After the last stop, -1 finds the depot.
      if (next <= 0 || minute >= arrival) return nodes[row].slice(0, 2);
      const [from, , left] = stops[next - 1];
      const [then, now, there] = [left, minute, arrival].map((time) => this.at(odometer, time));
      const share = (now - then) / (there - then) || 0;
      return [0, 1].map((axis) => between(nodes[from][axis], nodes[row][axis], share));
    }

    show(minute) {
      const { plan, speed } = this.figure;
      this.slider.value = this.minute = minute;
      const kmh = this.at(speed, minute);
      const [cx, cy] = this.place(minute, kmh);
      set(this.now, { cx, cy });
      for (const [number, trip] of plan.trips.entries())
        set(this.vehicles[number], { transform: `translate(${this.position(trip, minute)})` });
      const { served, late } = this.markServed(plan, minute);
      this.status.textContent = `${clock(minute)}, ${whole(kmh)} km/h: ${served} reached, ${late} of them late.`;
      this.showRounds(minute);
    }

    // For each vehicle that reloads, the round that it is loading or driving.
    showRounds(minute) {
      this.rounds.replaceChildren();
      for (const [number, { rounds = [] }] of this.figure.plan.trips.entries()) {
        const at = rounds.findIndex(([back]) => minute < back);
        if (at < 0) continue;
        const [, kg, ...rows] = rounds[at];
        const goods = rows.length ? ` for ${rows.map((row) => this.figure.nodes[row][3]).join(", ")}` : "";
        add(this.rounds, "p", {}, `Route ${number + 1}, round ${at + 1} of ${rounds.length}: ${whole(kg)} kg${goods}.`);
      }
    }
  }

  customElements.define("hfvrp-front", Front);
  customElements.define("hfvrp-day", Day);
})();
