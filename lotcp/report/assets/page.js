
// Finding, choosing and printing.

const LISTED = 2000;
const tables = [...document.querySelectorAll(".rows")].map((box) => new Rows(box));

// The part of the page that shows one item, or one resource.
class Panel {
  constructor(noun, layers) {
    const part = (name) => document.getElementById(`${noun}-${name}`);
    Object.assign(this, { layers, names: data[noun], heading: part("name"), choice: part("choice"), figure: part("figure") });
    this.tables = tables.filter((table) => table.box.closest(`#${noun}`));
    this.choice.addEventListener("change", () => this.show(Number(this.choice.value)));
    for (const [name, step] of [["previous", -1], ["next", 1]]) {
      part(name).addEventListener("click", () => {
        const options = this.choice.options;
        this.show(Number(options[(this.choice.selectedIndex + step + options.length) % options.length].value));
      });
    }
  }

  option(at) {
    return new Option(this.names[at].filter(Boolean).join(" · "), at);
  }

  list(wanted) {
    const all = [...this.names.keys()];
    const found = all.filter((at) => this.names[at].some((text) => text.toLowerCase().includes(wanted)));
    const listed = (found.length ? found : all).slice(0, LISTED);
    this.choice.replaceChildren(...listed.map((at) => this.option(at)));
    this.show(found.find((at) => this.names[at][0].toLowerCase() === wanted) ?? listed[0]);
  }

  show(at, lot = null) {
    this.choice.value = at;
    if (this.choice.value === "") {
      this.choice.append(this.option(at));
      this.choice.value = at;
    }
    this.heading.replaceChildren(`${this.names[at][0]} `);
    element(this.heading, "small", this.names[at][1]);
    for (const table of this.tables) {
      table.group = at;
      table.isMarked = (row) => !!lot && Object.entries(lot).every(([name, text]) => table.text(row, name) === text);
      table.select();
      const marked = table.box.querySelector(".marked");
      if (marked) table.table.parentNode.scrollTop = marked.offsetTop - 60;
    }
    drawChart(this.figure, this.layers(this.tables[0].series()));
  }
}

const panels = new Map(
  Object.entries({ item: itemLayers, resource: resourceLayers })
    .filter(([noun]) => document.getElementById(noun))
    .map(([noun, layers]) => [noun, new Panel(noun, layers)]),
);
const overviews = tables.filter((table) => !table.box.closest("#item, #resource"));
const search = document.getElementById("search");
let lowerTexts;

function find() {
  const wanted = search.value.trim().toLowerCase();
  const matches = wanted ? (lowerTexts ??= data.texts.map((text) => text.toLowerCase())).map((text) => text.includes(wanted)) : null;
  for (const table of overviews) {
    table.matches = matches;
    table.select();
  }
  for (const panel of panels.values()) panel.list(wanted);
}

for (const table of tables) {
  table.table.addEventListener("click", ({ target }) => {
    if (!target.matches("a")) return;
    const [noun, row] = [target.hash.slice(1), table.rows[target.closest("tr").dataset.row]];
    const lot = table.period && { Start: table.text(row, "Start"), Route: table.text(row, "Route") };
    panels.get(noun).show(positions[noun].get(target.textContent), noun === "item" ? lot : null);
  });
}
search.addEventListener("input", find);
addEventListener("beforeprint", () => tables.forEach((table) => table.print()));
addEventListener("afterprint", () => tables.forEach((table) => table.endPrint()));
find();
document.body.classList.add("has-script");
