// The figure of sliders.py. A plan comes with the quantities that the model charges for, and a slider only sets a price.
// `bill` and `cheapest` do what `Pool.table` does. Users' names only ever become text.
(() => {
  if (customElements.get("hfvrp-fleet")) return;

  const STYLE = `
    :host { display: block; font: 14px system-ui, sans-serif; text-align: left; break-inside: avoid; }
    .sliders { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 6px 20px; }
    output { float: right; font-weight: bold; }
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
    co2: "kg of CO₂ a day",
  };

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  const whole = (value) => (Math.round(value) || 0).toLocaleString("en");
  const sum = (values) => values.reduce((total, value) => total + value, 0);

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

  // A fleet's means over the days.
  function bill(pool, days, [name, trucks], prices) {
    const best = days.map((day) => bestPlan(pool, day, trucks, prices.hire));
    const mean = (read) => sum(best.map(read)) / days.length;
    const taken = (item) => mean(({ plan }) => plan?.[trucks.length + pool.items.indexOf(item)]);
    const electric = sum(trucks.filter((_, type) => pool.electric[type]));
    const ownership = sum(trucks.map((count, type) => count * pool.fixed[type])) + electric * (prices.premium - pool.prices.premium);
    const found = { name, trucks, electric, fuel: sum(trucks) - electric, ownership, co2: 1000 * taken("carbon") };
    for (const item of ["diesel", "electricity", "carbon", "wage"]) found[item] = taken(item) * prices[item];
    const hire = mean(({ hired }) => hired) * prices.hire;
    return { ...found, hire, other: taken("other") + taken("upkeep"), cost: ownership + mean(({ cost }) => cost) };
  }

  // Each fleet is chosen on some days, and its figures come from the others.
  function cheapest(pool, prices) {
    const [choosing, judging] = [pool.choosing, pool.judging].map((days) => priced(pool, days, prices));
    const bills = pool.fleets.map((fleet) => bill(pool, choosing, fleet, prices)).filter(({ cost }) => cost < Infinity);
    bills.sort((one, other) => one.cost - other.cost);
    const kinds = { Cheapest: bills[0] };
    if (new Set(pool.electric).size > 1) {
      kinds["All diesel"] = bills.find(({ electric }) => !electric);
      kinds["All electric"] = bills.find(({ fuel, electric }) => electric && !fuel);
    }
    const judged = ([kind, { name, trucks }]) => [kind, bill(pool, judging, [name, trucks], prices)];
    return Object.entries(kinds).filter(([, found]) => found).map(judged);
  }

  customElements.define("hfvrp-fleet", class extends HTMLElement {
    connectedCallback() {
      if (this.shadowRoot) return;
      this.pool = JSON.parse(this.dataset.figure);
      const root = this.attachShadow({ mode: "open" });
      add(root, "style", { textContent: STYLE });
      const panel = add(root, "div", { className: "sliders" });
      this.sliders = Object.entries(this.pool.sliders).map(([name, [text, min, max]]) => {
        const label = add(panel, "label", { textContent: text });
        const [output, step] = [add(label, "output"), 10 ** Math.floor(Math.log10((max - min) / 40))];
        const input = add(label, "input", { type: "range", name, min, max, step, ariaLabel: text });
        input.oninput = () => this.show({ ...this.prices, [name]: Number(input.value) });
        return { name, input, output };
      });
      add(panel, "button", { textContent: "Back to this chapter's prices", onclick: () => this.show(this.pool.prices) });
      [this.verdict, this.table] = [add(root, "p", { ariaLive: "polite" }), add(root, "table")];
      this.show(this.pool.prices);
    }

    show(prices) {
      this.prices = prices;
      for (const { name, input, output } of this.sliders) {
        input.value = prices[name];
        output.textContent = Number(prices[name].toPrecision(4));
      }
      const columns = cheapest(this.pool, prices);
      this.verdict.textContent = "The cheapest fleet is ";
      add(this.verdict, "b", { textContent: columns[0][1].name });
      this.verdict.append(".");
      this.table.replaceChildren();
      const head = add(this.table, "tr");
      for (const kind of ["", ...columns.map(([kind]) => kind)]) add(head, "th", { textContent: kind, scope: "col" });
      for (const [key, label] of Object.entries(ROWS)) {
        const row = add(this.table, "tr", { className: key });
        add(row, "th", { textContent: label, scope: "row" });
        for (const [, found] of columns) add(row, "td", { textContent: isFinite(found[key]) ? whole(found[key]) : "no plan" });
      }
    }
  });
})();
