// What test_pages.py asks of a page. Each entry of a result lists faults, except `links` and `ids`.
({
  async onPhone() {
    await window.MathJax?.startup?.promise;
    const article = document.querySelector("article");
    for (const fold of article.querySelectorAll("details:has(table)")) fold.open = true;
    dispatchEvent(new Event("resize"));
    const prose = article.cloneNode(true);
    prose.querySelectorAll("pre, code, script, style, mjx-container").forEach((each) => each.remove());
    const markup = /\\[a-z]{2,}|\\[(\[]|\$\$|\{(cite|ref|glue)|generated:|\{[%{]|\*\*|\]\(/g;
    const images = [...document.images], ids = [...document.querySelectorAll("[id]")].map((each) => each.id);
    const losesLabels = (table) => {
      const frame = table.parentElement;
      frame.scrollLeft = frame.scrollWidth;
      return table.tBodies[0].rows[0].cells[0].getBoundingClientRect().left < frame.getBoundingClientRect().left - 2;
    };
    const results = [...article.querySelectorAll(".hfvrp .result, .hfvrp figure:has(img)")];
    const faults = {
      "raw TeX or markup": prose.textContent.match(markup) ?? [],
      "TeX errors": [...document.querySelectorAll("[data-mjx-error]")].map((each) => each.dataset.mjxError),
      "broken images": images.filter((each) => !each.naturalWidth).map((each) => each.src.slice(0, 80)),
      "images without alt text": images.filter((each) => !each.alt).map((each) => each.src.slice(0, 80)),
      "too wide for a phone": document.documentElement.scrollWidth > innerWidth + 1,
      "tables that lose their labels": this.tables().filter(losesLabels).map(this.name),
      "small panels": images.filter((each) => each.closest(".panels") && each.width && each.width < 600).map((each) => each.alt),
      "results without a file": location.pathname.includes("/notebooks/")
        ? results.filter((each) => !each.closest(".shown")?.querySelector("a[download]")).map(this.name)
        : [],
      "repeated ids": ids.filter((id, place) => /^(claim|table|figure|code)-/.test(id) && ids.indexOf(id) < place),
    };
    for (const theme of ["dark", "light"]) {
      document.documentElement.dataset.theme = theme;
      faults[`low contrast in the ${theme} theme`] = this.faint(article);
    }
    const claims = {};
    for (const row of article.querySelectorAll("tr[id^=claim-]")) {
      claims[row.id] = [...row.querySelectorAll("a")].map((each) => each.getAttribute("href"));
    }
    const captions = {};
    for (const shown of article.querySelectorAll(".shown")) captions[shown.id] = shown.querySelector("figcaption, .caption")?.textContent;
    return { ...faults, ids, claims, captions, links: [...document.links].map((each) => each.href) };
  },

  onPaper() {
    dispatchEvent(new Event("beforeprint"));
    const edge = Math.min(innerWidth, document.querySelector("article").getBoundingClientRect().right) + 1;
    const size = (table) => parseFloat(getComputedStyle(table).fontSize) * table.currentCSSZoom;
    return {
      "cut off in print": this.tables().filter((each) => each.getBoundingClientRect().right > edge).map(this.name),
      "empty frames in print": [...document.querySelectorAll("article div.cell")].filter((each) => each.offsetHeight > 2 && !each.innerText.trim() && !each.querySelector("img")).length,
      "under 5 points in print": this.tables().filter((each) => size(each) < 6.66).map(this.name),
    };
  },

  tables: () => [...document.querySelectorAll("article table")].filter((each) => each.offsetWidth && each.tBodies[0]?.rows.length),
  name: (element) => element.textContent.trim().replace(/\s+/g, " ").slice(0, 60),

  /** Text whose contrast with what lies behind it is under 4.5, as WCAG defines it. */
  faint(article) {
    const channels = (colour) => {
      const [red, green, blue, alpha = 1] = colour.match(/[\d.]+/g).map(Number);
      return [...[red, green, blue].map((each) => (colour.startsWith("color") ? 255 * each : each)), alpha];
    };
    const over = (top, below) => below.map((each, at) => top[3] * top[at] + (1 - top[3]) * each);
    const known = new Map([[null, [255, 255, 255]]]);
    const behind = (element) => {
      if (!known.has(element)) {
        known.set(element, over(channels(getComputedStyle(element).backgroundColor), behind(element.parentElement)));
      }
      return known.get(element);
    };
    const linear = (value) => (value <= 10.3 ? value / 3294.6 : ((value / 255 + 0.055) / 1.055) ** 2.4);
    const light = ([red, green, blue]) => 0.05 + 0.2126 * linear(red) + 0.7152 * linear(green) + 0.0722 * linear(blue);
    const found = {};
    for (const element of article.querySelectorAll("p, li, th, td, figcaption, summary, a, b, label, output, div.output pre, .tally div")) {
      if (!element.textContent.trim() || element.matches(".headerlink")) continue;
      const paper = behind(element), ratio = light(over(channels(getComputedStyle(element).color), paper)) / light(paper);
      const contrast = Math.max(ratio, 1 / ratio);
      if (contrast < 4.5) found[`${element.tagName} ${contrast.toFixed(1)}`] ??= this.name(element);
    }
    return Object.entries(found);
  },
})
