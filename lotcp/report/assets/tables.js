"use strict";
// Only the rows in use are in the document, so that the page stays quick. Names are only ever set as text.

const data = JSON.parse(document.getElementById("data").textContent);
const format = new Intl.NumberFormat("en", { maximumFractionDigits: 4 }).format;
const positions = Object.fromEntries(
  ["item", "resource"].map((noun) => [noun, new Map(data[noun].map(([code], at) => [code, at]))]),
);
const PRINTED_ROWS = 1000;
const PRINTED_PERIODS = 13;
const ALARMS = new Set(["Late", "Lost", "Late demand", "Lost demand"]);
const CAUTIONS = new Set(["Overtime", "Under safety stock", "Expedite"]);
const MAIN_FIGURES = new Set(["Lots", "Lots to start", "Load", "Cost", "Difference"]);

function element(parent, tag, text = "", className = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  if (className) child.className = className;
  return child;
}

class Rows {
  constructor(box) {
    Object.assign(this, data.tables[box.dataset.table]);
    this.box = box;
    this.table = box.querySelector("table");
    this.more = box.querySelector("button");
    this.more.addEventListener("click", () => this.draw(this.shown + 9 * this.step));
    this.table.parentNode.addEventListener("scroll", () => (this.isScrolled = true));
    this.isMarked = () => false;
    this.matches = null;
    this.group = 0;
    this.period = box.querySelector("select");
    if (this.period) {
      const starts = [...new Set(this.groups[0].map((row) => row[0]))];
      this.period.append(new Option("any period", ""), ...starts.map((start) => new Option(data.texts[start], start)));
      this.period.addEventListener("change", () => this.select());
    }
  }

  // `matches` says of each text whether it holds what is being looked for.
  select() {
    const start = this.period?.value;
    const isFound = (row) => row.some((cell, at) => this.isText[at] && this.matches[cell]);
    this.rows = this.groups[this.group].filter((row) => (!start || row[0] == start) && (!this.matches || isFound(row)));
    // Scrolling lays the whole page out, which is worth saving as it opens.
    if (this.isScrolled) this.table.parentNode.scrollTop = 0;
    this.draw(this.step);
  }

  text(row, heading) {
    return data.texts[row[this.columns.indexOf(heading)]] ?? "";
  }

  draw(count) {
    this.shown = Math.min(count, this.rows.length);
    this.table.tBodies[0].replaceWith(this.body(this.shown, [...this.columns.keys()]));
    this.more.hidden = this.shown === this.rows.length;
    this.count(this.shown);
  }

  count(shown) {
    const all = this.groups[this.group].length;
    const parts = [];
    if (this.rows.length < all) parts.push(`${format(this.rows.length)} of ${format(all)} rows match.`);
    if (shown < this.rows.length) parts.push(`The first ${format(shown)} of ${format(this.rows.length)} are shown.`);
    if (this.missing && (this.groups.length === 1 || !all)) {
      parts.push(`${format(this.missing)} further rows did not fit in this page.`);
    }
    this.box.querySelector(".count span").textContent = parts.join(" ");
  }

  body(count, columns) {
    const body = document.createElement("tbody");
    const nouns = this.columns.map(nounsUnder);
    const leads = this.columns[0];
    const namesKinds = leads === "Figure" || leads === "What" || leads === "Action";
    this.rows.slice(0, count).forEach((row, at) => {
      const line = element(body, "tr");
      const first = data.texts[row[0]];
      const isRepeat = at > 0 && this.rows[at - 1][0] === row[0];
      line.classList.toggle("first", leads === "Start" && !isRepeat);
      line.classList.toggle("again", leads === "Supply" && isRepeat && this.isSameLot(this.rows[at - 1], row));
      line.classList.toggle("alarm", namesKinds && ALARMS.has(first));
      line.classList.toggle("caution", namesKinds && CAUTIONS.has(first));
      line.classList.toggle("main", leads === "Figure" && MAIN_FIGURES.has(first));
      line.classList.toggle("marked", this.isMarked(row));
      line.dataset.row = at;
      for (const column of columns) {
        const text = data.texts[row[column]];
        const noun = nouns[column].find((each) => positions[each].has(text) && document.getElementById(each));
        const cell = element(line, "td", noun ? "" : text, this.isText[column] ? "text" : "");
        if (noun) element(cell, "a", text).href = `#${noun}`;
        if (this.columns[column] === "Description") Object.assign(cell, { className: "text description", title: text });
        if (this.columns[column] === "Serves") cell.classList.add("serves");
      }
    });
    return body;
  }

  isSameLot(one, other) {
    return ["Start", "Route"].every((heading) => this.text(one, heading) === this.text(other, heading));
  }

  // Paper does not scroll, so the periods go on in further tables.
  print() {
    const all = [...this.columns.keys()];
    const names = all.slice(0, all.length - this.across);
    const blocks = Math.ceil(this.across / PRINTED_PERIODS) || 1;
    const width = Math.ceil(this.across / blocks);
    const count = Math.min(this.rows.length, Math.max(this.shown, Math.floor(PRINTED_ROWS / blocks)));
    const pages = this.box.querySelector(".printed");
    pages.replaceChildren();
    for (let block = 0; block < blocks; block++) {
      const from = names.length + block * width;
      const columns = [...names.filter((at) => !block || this.isText[at]), ...all.slice(from, from + width)];
      const table = pages.appendChild(this.table.cloneNode());
      const headings = this.table.tHead.rows[0].cells;
      table.createTHead().insertRow().append(...columns.map((column) => headings[column].cloneNode(true)));
      table.append(this.body(count, columns));
    }
    this.box.classList.add("is-printed");
    this.count(count);
  }

  endPrint() {
    this.box.querySelector(".printed").replaceChildren();
    this.box.classList.remove("is-printed");
    this.count(this.shown);
  }

  // The chosen owner's figures by period, under the names of their rows.
  series() {
    const figure = (cell) => (cell ? Number(data.texts[cell].replaceAll(",", "")) : null);
    return new Map(this.groups[this.group].map((row) => [data.texts[row[0]], row.slice(-this.across).map(figure)]));
  }
}

function nounsUnder(heading) {
  const isItem = /^(item|site)( or resource)?$/i.test(heading);
  return [...(isItem ? ["item"] : []), ...(/(^| or )resource$|^Route$/i.test(heading) ? ["resource"] : [])];
}
