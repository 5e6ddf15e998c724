// The figure of sliders.py. A plan comes with the quantities that the model charges for, and a slider only sets a price.
// `bill` and `contest` do what `Pool.table` and `Pool.contest` do. Users' names only ever become text.
(() => {
  if (customElements.get("hfvrp-fleet")) return;

  const STYLE = `
    :host { display: block; font: 14px system-ui, sans-serif; text-align: left; break-inside: avoid; }
    .sliders { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 6px 20px; }
    output { float: right; font-weight: bold; }
    small { display: block; }
    input { width: 100%; margin: 4px 0; accent-color: #0072b2; }
    button { font: inherit; color: inherit; background: none; border: 1px solid #888; padding: 6px; margin: auto 0; }
    p { min-height: 3em; margin: 12px 0 4px; font-size: 1.1em; overflow-wrap: anywhere; }
    table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
    th, td { padding: 3px 4px; text-align: right; border-bottom: 1px solid #8886; }
    th:first-child { text-align: left; font-weight: normal; }
    .cost > * { font-weight: bold !important; }
    @media print { button { display: none; } }`;
  const ROWS = {
    fuel: "Diesel trucks", electric: "Electric trucks", ownership: "Ownership", hire: "Hire", diesel: "Diesel",
    electricity: "Electricity", carbon: "Carbon", wage: "Wages", other: "All else", cost: "Yuan a day",
    above: "Above the first", noise: "Noise", co2: "kg of CO₂ a day",
  };
  const KINDS = { diesel: "All diesel", mix: "Mixed", electric: "All electric" };

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  const whole = (value) => (Math.round(value) || 0).toLocaleString("en");
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const hasPlan = ({ cost }) => cost < Infinity;

  // A plan is its trucks of each type, and then its quantity of each item.
  function priced({ items, fixed }, days, prices) {
    const running = (plan) => sum(items.map((item, at) => plan[fixed.length + at] * (prices[item] ?? 1)));
    return days.map((plans) => ({ plans, costs: plans.map(running) }));
  }

  function bestPlan({ hireable }, { plans, costs }, trucks, hire) {
    let best = { cost: Infinity };
    for (let row = 0; row < plans.length; row++) {
      let hired = 0;
      for (let type = 0; type < trucks.length; type++) {
        const lacking = plans[row][type] - trucks[type];
        if (lacking > 0) hired += hireable[type] ? lacking : NaN;
      }
      const cost = costs[row] + hire * hired;
      if (cost < best.cost) best = { cost, hired, plan: plans[row] };
    }
    return best;
  }

  // A fleet is its name, its trucks of each type, and its kind. These are its means over the days.
  function bill(pool, days, fleet, prices) {
    const trucks = fleet[1];
    const best = days.map((day) => bestPlan(pool, day, trucks, prices.hire));
    const mean = (read) => sum(best.map(read)) / days.length;
    const taken = (item) => mean(({ plan }) => plan?.[trucks.length + pool.items.indexOf(item)]);
    const electric = sum(trucks.filter((_, type) => pool.electric[type]));
    const ownership = sum(trucks.map((count, type) => count * pool.fixed[type])) + electric * (prices.premium - pool.prices.premium);
    const found = { fleet, electric, fuel: sum(trucks) - electric, ownership, co2: 1000 * taken("carbon") };
    for (const item of ["diesel", "electricity", "carbon", "wage"]) found[item] = taken(item) * prices[item];
    const hire = mean(({ hired }) => hired) * prices.hire;
    const daily = best.map(({ cost }) => ownership + cost);
    return { ...found, hire, other: taken("other") + taken("upkeep"), daily, cost: sum(daily) / days.length };
  }

  // The best fleet of each kind is chosen on some days, and is judged against the leader on the others.
  function contest(pool, prices) {
    const [choosing, judging] = [pool.choosing, pool.judging].map((days) => priced(pool, days, prices));
    const byCost = (one, other) => one.cost - other.cost;
    const best = new Map();
    for (const { fleet } of pool.fleets.map((fleet) => bill(pool, choosing, fleet, prices)).filter(hasPlan).sort(byCost)) {
      const found = best.has(fleet[2]) ? null : bill(pool, judging, fleet, prices);
      if (found && hasPlan(found)) best.set(fleet[2], found);
    }
    const bills = [...best.values()].sort(byCost);
    return bills.map((found) => {
      const above = found.cost - bills[0].cost;
      const squares = found.daily.map((cost, day) => (cost - bills[0].daily[day] - above) ** 2);
      const noise = pool.student * Math.sqrt(sum(squares) / (judging.length * (judging.length - 1)) || 0);
      return { ...found, above, noise, ties: above <= noise };
    });
  }

  customElements.define("hfvrp-fleet", class extends HTMLElement {
    connectedCallback() {
      if (this.shadowRoot) return;
      this.pool = JSON.parse(this.dataset.figure);
      const root = this.attachShadow({ mode: "open" });
      add(root, "style", { textContent: STYLE });
      const panel = add(root, "div", { className: "sliders" });
      const [address, given] = [new URLSearchParams(location.search), { ...this.pool.prices }];
      this.sliders = Object.entries(this.pool.sliders).map(([name, [text, min, max, meaning = ""]]) => {
        const label = add(panel, "label", { textContent: text });
        const [output, step] = [add(label, "output"), 10 ** Math.floor(Math.log10((max - min) / 40))];
        const input = add(label, "input", { type: "range", name, min, max, step, ariaLabel: text });
        add(label, "small", { textContent: meaning });
        input.oninput = () => this.show({ ...this.prices, [name]: Number(input.value) });
        input.onchange = () => this.keep();
        const wished = parseFloat(address.get(name));
        if (isFinite(wished)) given[name] = Math.min(max, Math.max(min, wished));
        return { name, input, output };
      });
      const reset = () => (this.show(this.pool.prices), this.keep());
      add(panel, "button", { textContent: "Back to this chapter's prices", onclick: reset });
      [this.verdict, this.table] = [add(root, "p", { ariaLive: "polite" }), add(root, "table")];
      this.show(given);
    }

    // In the address, so that a link brings the same prices back.
    keep() {
      const address = new URL(location);
      for (const { name } of this.sliders) {
        if (this.prices[name] === this.pool.prices[name]) address.searchParams.delete(name);
        else address.searchParams.set(name, this.prices[name]);
      }
      if (address.protocol !== "about:") history.replaceState(history.state, "", address);
    }

    show(prices) {
      this.prices = prices;
      for (const { name, input, output } of this.sliders) {
        input.value = prices[name];
        output.textContent = Number(prices[name].toPrecision(4));
      }
      const columns = contest(this.pool, prices);
      const tied = columns.filter(({ ties }) => ties);
      this.verdict.textContent = tied.length > 1 ? "These fleets tie: " : "The cheapest of these fleets is ";
      tied.forEach(({ fleet: [name] }, place) => {
        add(this.verdict, "b", { textContent: name });
        this.verdict.append(place + 1 < tied.length ? "; " : ".");
      });
      this.table.replaceChildren();
      const head = add(this.table, "tr");
      for (const kind of ["", ...columns.map(({ fleet }) => KINDS[fleet[2]])]) add(head, "th", { textContent: kind, scope: "col" });
      for (const [key, label] of Object.entries(ROWS)) {
        const row = add(this.table, "tr", { className: key });
        add(row, "th", { textContent: label, scope: "row" });
        for (const found of columns) add(row, "td", { textContent: whole(found[key]) });
      }
    }
  });
})();
