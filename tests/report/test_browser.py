"""Every model's page, as Chromium shows it."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import lotcp
from lotcp.io.templates import EXAMPLES
from tests.io.examples import example
from tests.planner.cases import result_for
from tests.planner.test_answers import OPTIONS, shop

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--allow-file-access-from-files", "--dump-dom"),
    *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
]

# One page holds all the reports in frames, uses each as a person would, and writes down what it saw.
VISITOR = """<script>
function tools(frame) {
  const page = frame.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
  const rows = (selector) => all(selector).map((row) => [...row.cells].map((cell) => cell.textContent));
  const enter = (selector, value, event) => {
    page.querySelector(selector).value = value;
    page.querySelector(selector).dispatchEvent(new Event(event));
  };
  return { page, all, rows, enter };
}

function glance(frame) {
  const { page, all, rows, enter } = tools(frame);
  const text = page.body.innerText;
  const charts = all(".chart svg").filter((chart) => chart.checkVisibility()).map((chart) => chart.getBBox().width);
  enter("#search", "<B>", "input");
  return {
    text, charts,
    headings: all("h2").map((heading) => heading.textContent),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    chosen: all("#item-choice option").map((option) => option.text),
    demand: rows("#item tbody tr")[0],
  };
}

function work(frame) {
  const { page, all, rows, enter } = tools(frame), lots = "#table-0 .scroll tbody tr", seen = {};
  seen.atFirst = rows(lots).length;
  page.querySelector("#table-0 button").click();
  seen.afterMore = rows(lots).length;
  enter("#table-0 select", all("#table-0 option")[2].value, "change");
  seen.starts = [...new Set(rows(lots).map((row) => row[0]))];
  enter("#search", "part 39", "input");
  seen.found = rows(lots);
  enter("#search", "", "input");
  all(`${lots} a`).find((link) => link.textContent === "P7").click();
  seen.item = page.getElementById("item-name").textContent;
  seen.marked = rows("#item .marked");
  all("#resources a").at(-1).click();
  seen.load = rows("#resource tbody tr").map((row) => row.slice(0, 3));
  seen.legend = all("#resource li").map((entry) => entry.textContent);
  frame.contentWindow.dispatchEvent(new Event("beforeprint"));
  seen.printed = rows("#table-1 .printed thead tr").map((row) => row.at(-1));
  return seen;
}

function ask(frame) {
  const { page, all, rows, enter } = tools(frame), seen = { headings: all("h2").map((heading) => heading.textContent) };
  const of = (title) => `table[aria-label="${title}"] tbody tr`;
  seen.overflow = page.documentElement.scrollWidth - page.documentElement.clientWidth;
  seen.verdict = rows(of("What if")).find((row) => row[0] === "Verdict");
  seen.urgent = rows(`${of("Open orders")}.caution`).map((row) => row[1]);
  enter("#search", "borg", "input");
  seen.late = rows(of("Late orders"));
  page.querySelector(`${of("Late orders")} a`).click();
  seen.pegged = rows(of("Pegging")).map((row) => row[4]);
  return seen;
}

onload = () => {
  const frames = [...document.querySelectorAll("iframe")];
  const seen = frames.map((frame) => [frame.name, ({ works: work, questions: ask }[frame.name] ?? glance)(frame)]);
  document.getElementById("seen").textContent = JSON.stringify(Object.fromEntries(seen));
};
</script><pre id="seen"></pre>"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


def works():
    """40 items over 26 weeks, each made every week but P7, which makes weeks 2 and 3 together."""
    uses = [{"resource": "Saw"}, {"resource": "Oven", "setup_time": 2}]
    items = [{"name": f"P{at}", "description": f"Part {at}", "demand": [10] * 26, "uses": uses} for at in range(40)]
    resources = [{"name": "Saw", "capacity": 500}, {"name": "Oven", "capacity": 480, "overtime_cost": 1}]
    weeks = [f"W{week}" for week in range(1, 27)]
    problem = lotcp.read({"model": "plant", "items": items, "resources": resources, "period_labels": weeks})
    plan = problem.lot_for_lot()
    plan["production"][7][1:3] = 20, 0
    return problem, result_for(problem, plan)


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    examples = {model: example(model, awkward=True) for model in EXAMPLES} | {"works": works()}
    base, _ = lotcp.what_if(shop(tmp_path_factory.mktemp("shop")), ["lead time Motor 1"], **OPTIONS)
    examples["questions"] = base.problem, base
    for model, (problem, result) in examples.items():
        lotcp.save_report(problem, result, folder / f"{model}.html")
    frames = (f'<iframe name="{model}" src="{model}.html" width="400"></iframe>' for model in examples)
    (folder / "all.html").write_text(VISITOR + "".join(frames))
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={folder / 'profile'}", (folder / "all.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout
    return json.loads(html.unescape(re.search(r'<pre id="seen">(.*)</pre>', dom, re.DOTALL)[1]))


def test_every_model(seen):
    for model in EXAMPLES:
        page, problem = seen[model], example(model, awkward=True)[0]
        first = ["Make and order", "Items by period", "Needs attention"]
        first = ["Schedule"] if model in ("foundry", "parallel-machines", "delivery") else first
        assert (page["headings"][: len(first)], page["headings"][-2:]) == (first, ["Cost", "Solver"]), model
        assert (page["overflow"], min(page["charts"]) > 100) == (0, True), model
        assert "=1+1" in page["text"] or model == "plant"
        if model not in ("single-item", "delivery", "plant"):
            assert page["chosen"] == ["<b>$x^$</script>"]
            assert [float(cell or 0) for cell in page["demand"][2:]] == list(problem.items[1].demand)


def test_lots_are_found_by_period_and_by_description(seen):
    page = seen["works"]
    assert page["atFirst"] < page["afterMore"] == 40 * 26 - 1
    assert page["starts"] == ["W2"]
    assert page["found"] == [["W2", "P39", "Part 39", "Saw, Oven", "10", "W2", "W2"]]


def test_a_lot_leads_to_the_demand_that_it_serves(seen):
    assert seen["works"]["item"] == "P7 Part 7"
    assert [row[-2:] for row in seen["works"]["marked"]] == [["W2", "10"], ["W3", "10"]]


def test_a_resource_leads_to_its_load(seen):
    load = {name: figures for name, *figures in seen["works"]["load"]}
    assert (load["Running"], load["Setups"], load["Overtime"]) == (["400", "410"], ["80", "80"], ["", "10"])
    assert seen["works"]["legend"] == ["Running", "Setups", "Overtime", "Capacity"]


def test_a_customer_leads_to_the_late_order_and_that_to_its_pegging(seen):
    page = seen["questions"]
    headings = [heading for heading in page["headings"] if heading in ("What if", "Needs attention", "Why late")]
    assert (headings, page["overflow"]) == (["What if", "Needs attention", "Why late"], 0)
    assert (page["verdict"], page["urgent"]) == (["Verdict", "", "cheaper"], ["P1"])
    assert page["late"] == [["S2", "Borg", "Pump", "2", "8", "4", "3", "Lead time"]]
    assert page["pegged"] == ["S1", "S2", "S2", "S3", "S4"]


def test_on_paper_the_periods_go_on_in_a_second_table(seen):
    assert seen["works"]["printed"] == ["W13", "W26"]
