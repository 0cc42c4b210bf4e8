
// The chart of one item, or of one resource.

const PLOT = { left: 70, right: 1095, top: 8, bottom: 166 };

function roundStep(span) {
  const power = 10 ** Math.floor(Math.log10(span / 5));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= span / 5);
}

function sum(...series) {
  return data.periods.map((_, period) => series.reduce((total, values) => total + (values?.[period] ?? 0), 0));
}

// A layer is columns from `base` up, a `line` or `steps`. Those without any figure are left out.
function drawChart(figure, layers) {
  const [svg, key] = [figure.querySelector("svg"), figure.querySelector(".key")];
  const drawn = layers.filter((layer) => layer.values?.some(Boolean));
  svg.replaceChildren();
  key.replaceChildren();
  figure.hidden = !drawn.length;
  const tops = drawn.flatMap((layer) => sum(layer.values, layer.base));
  const low = tops.reduce((a, b) => Math.min(a, b), 0);
  const high = tops.reduce((a, b) => Math.max(a, b), 0) || 1;
  const width = (PLOT.right - PLOT.left) / data.periods.length;
  const x = (period) => PLOT.left + (period + 0.5) * width;
  const y = (value) => PLOT.bottom - ((value - low) / (high - low)) * (PLOT.bottom - PLOT.top);
  const add = (tag, attributes, text = "") => {
    const shape = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
    shape.textContent = text;
  };

  const step = roundStep(high - low);
  for (let tick = Math.ceil(low / step); tick * step <= high; tick++) {
    add("line", { x1: PLOT.left, x2: PLOT.right, y1: y(tick * step), y2: y(tick * step) });
    add("text", { x: PLOT.left - 8, y: y(tick * step) + 4, "text-anchor": "end" }, format(tick * step + 0));
  }
  for (const { name, look, values, base, shape, from = -0.35, span = 0.7 } of drawn) {
    const path = values.map((value, t) => {
      // Along a run of empty cells, a line would only hide the others.
      const isJoined = t && (value !== null || values[t - 1] !== null);
      if (shape === "line") return `${isJoined ? "L" : "M"}${x(t)},${y(value ?? 0)}`;
      if (shape === "steps") return value === null ? "" : `M${x(t) - width / 2},${y(value)}h${width}`;
      const floor = base?.[t] ?? 0;
      return value ? `M${x(t) + from * width},${y(floor)}V${y(floor + value)}h${span * width}V${y(floor)}z` : "";
    });
    add("path", { class: `${look} ${shape ?? "columns"}`, d: path.join("") });
    const entry = element(key, "li");
    element(entry, "i", "", `${look} ${shape ?? ""}`);
    entry.append(name);
  }
  const widest = data.periods.reduce((most, label) => Math.max(most, label.length), 0);
  const stride = Math.ceil((7.5 * (widest + 2)) / width);
  for (let period = 0; period < data.periods.length; period += stride) {
    add("text", { x: x(period), y: PLOT.bottom + 18, "text-anchor": "middle" }, data.periods[period]);
  }
}

function itemLayers(series) {
  const [demand, lots] = [series.get("Demand"), series.get("Lots") ?? series.get("Lots arriving")];
  const [out, into] = [{ from: -0.38, span: 0.38 }, { from: 0, span: 0.38 }];
  return [
    { name: "Demand", look: "grey", values: demand, ...out },
    { name: "Drawn by others", look: "pale", values: series.get("Drawn by others"), base: demand, ...out },
    { name: "Lots arriving", look: "blue", values: lots, ...into },
    { name: "Scheduled receipts", look: "sky", values: series.get("Scheduled receipts"), base: lots, ...into },
    { name: "Safety stock", look: "ink", values: series.get("Safety stock"), shape: "steps" },
    { name: "Closing stock", look: "orange", values: series.get("Closing stock"), shape: "line" },
    { name: "Late", look: "red", values: series.get("Late"), shape: "line" },
    { name: "Lost", look: "red", values: series.get("Lost"), from: -0.38, span: 0.38 },
  ];
}

function resourceLayers(series) {
  const [running, capacity] = [series.get("Running"), series.get("Capacity")];
  if (!capacity) return [{ name: "Number of lots", look: "blue", values: series.get("Number of lots") }];
  return [
    { name: "Running", look: "blue", values: running },
    { name: "Setups", look: "orange", values: series.get("Setups"), base: running },
    { name: "Overtime", look: "red", values: series.get("Overtime"), base: capacity },
    { name: "Capacity", look: "ink", values: capacity, shape: "steps" },
  ];
}
