import re

import lotcp
from tests.io.examples import example


def page(tmp_path, problem, result):
    lotcp.save_report(problem, result, tmp_path / "a.html")
    return (tmp_path / "a.html").read_text("utf-8")


def test_figures_and_the_saving(tmp_path):
    item = {"name": "A", "demand": [10, 10], "setup_cost": 100, "holding_cost": 1}
    problem, plan = lotcp.read({"model": "single-item", "items": [item]}), {"production": [[20, 0]]}
    figures = {"cost": 110, "bound": 99, "cost_split": {"setup": 100, "holding": 10}, "seconds": 1}
    html = page(tmp_path, problem, lotcp.Result(status="feasible", plan=plan, engine="cp", **figures))
    for part in ('"cost">110.00<', "10.00%", "90.00<small>45.0% of its 200.00", "Holding <b>10.00</b> (9.1%)"):
        assert part in html
    result = lotcp.Result(status="optimal", plan=plan, engine="cp", **figures | {"bound": 109.9917})
    assert "109.99" not in re.sub(r"<svg.*?</svg>", "", page(tmp_path, problem, result), flags=re.DOTALL)


def test_the_page_stands_alone_and_names_stay_text(tmp_path):
    html = page(tmp_path, *example("capacitated", awkward=True))
    assert not re.search(r"https?:|\bsrc=|<link|@import", html)
    assert "<b>$x" not in html
    assert html.count("</script>") == 2


def test_an_mrp_plan_that_breaks_capacity_is_no_headline(tmp_path):
    headlines, rest = page(tmp_path, *example("capacitated")).partition("<body>")[2].split("<main>")
    assert not re.search("not feasible|infeasible|could not", headlines, re.IGNORECASE)
    assert "could not be run as it is: period Week 4" in rest


def test_without_a_plan_the_page_says_why(tmp_path):
    nothing = {"cost": None, "bound": None, "plan": None, "seconds": 0.1, "engine": "cp"}
    html = page(tmp_path, example("foundry")[0], lotcp.Result(status="infeasible", reason="too much <due>", **nothing))
    assert "Too much &lt;due&gt;" in html
    assert "<svg" not in html
