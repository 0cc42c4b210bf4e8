import numpy as np
import pandas as pd
import pytest

import lotcp
from tests.io.sheets import COSTS, demand_of

LONG = pd.DataFrame({"item": ["007", "007", "Nut"], "period": [1, 3, 2], "quantity": [10, 35, 5]})
WIDE = LONG.pivot_table(index="item", columns="period", values="quantity")
DEMAND = {"007": [10, 0, 35], "Nut": [0, 5, 0]}


@pytest.mark.parametrize(
    "frame",
    [
        LONG,
        LONG.convert_dtypes(),
        LONG.astype({"item": "category"}),
        LONG.set_index(["item", "period"]),
        LONG.set_index(["item", "period"])["quantity"],
        LONG.pivot_table(index="item", columns="period"),
        WIDE,
        WIDE.reset_index(),
        WIDE.set_axis(pd.date_range("2027-01-01", periods=3, freq="MS"), axis=1),
        WIDE.set_axis(pd.period_range("2027-01-01", periods=3, freq="W"), axis=1),
        pd.DataFrame(np.array(list(DEMAND.values())), index=list(DEMAND)),
        {"demand": WIDE.T},
    ],
)
def test_frames(frame):
    assert demand_of(lotcp.read(frame, **COSTS)) == DEMAND


def test_a_series_is_one_item():
    problem = lotcp.read(
        pd.Series([5, 6], index=pd.period_range("2026-12", periods=2, freq="M")), holding_cost=np.ones(2)
    )
    assert (problem.items[0].demand, problem.period_labels) == ((5, 6), ("2026-12", "2027-01"))


def test_a_dict_of_frames_is_a_workbook():
    items = pd.DataFrame({"setup_cost": [3, 4]}, index=["Nut", "007"])
    problem = lotcp.read(
        {"demand": LONG, "items": items, "capacity": pd.Series([50, 60, 70], index=[1, 2, 3])}, holding_cost=1
    )
    assert ([item.setup_cost for item in problem.items], problem.capacity) == ([4, 3], (50, 60, 70))


def test_a_fault_names_the_row_and_the_column():
    with pytest.raises(lotcp.InputError, match="row '1', column 'quantity': must be at least 0"):
        lotcp.read(LONG.assign(quantity=[1, -2, 3]), **COSTS)
