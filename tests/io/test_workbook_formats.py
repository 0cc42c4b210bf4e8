"""Workbooks as other programs write them."""

import datetime
import re
import zipfile

import openpyxl
import pytest

import lotcp
from tests.io.sheets import COSTS, demand_of, write_workbook

ROWS = [["item", "week", "qty"], ["007", 1, 10], ["007", 2, 20.5], ["Nut", 2, 4]]
DEMAND = {"007": [10, 20.5], "Nut": [0, 4]}


def repacked(path, rename=str, edit=str):
    with zipfile.ZipFile(write_workbook(path, Data=ROWS, Notes=[["start", datetime.time(6, 30)]])) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(rename(name), edit(text))
    return path


def other_main(text):
    return text.replace("workbook.xml", "book2.xml")


@pytest.mark.parametrize(
    "change",
    [
        {"rename": str.upper},
        {"rename": lambda name: name.replace("/", "\\")},
        {"rename": other_main, "edit": other_main},
        {"edit": lambda text: text.replace("</sheets>", '<sheet name="M" sheetId="9" state="veryHidden"/></sheets>')},
        {"edit": lambda text: text.replace(">Nut<", ">N_x0075_t_x000D_<")},
        {"edit": lambda text: text.replace('t="n"><v>0.27', 't="d"><v>06:30:00.27')},
    ],
)
def test_an_unusual_archive(tmp_path, change):
    assert demand_of(lotcp.read(repacked(tmp_path / "a.xlsx", **change), **COSTS)) == DEMAND


def test_a_zero_that_stands_in_for_a_formula_is_no_demand(tmp_path):
    def stale(text):
        return text.replace("<v>10</v>", "<f>5*2</f><v>0</v>")

    with pytest.raises(lotcp.InputError, match="cell C2: its formula has no saved value"):
        lotcp.read(repacked(tmp_path / "a.xlsx", edit=stale), **COSTS)
    path = repacked(tmp_path / "b.xlsx", edit=lambda text: stale(text).replace('fullCalcOnLoad="1"', ""))
    assert demand_of(lotcp.read(path, **COSTS))["007"] == [0, 20.5]


def test_merged_codes_and_dates_cover_their_rows_and_a_quantity_counts_once(tmp_path):
    first, second = datetime.date(2027, 1, 4), datetime.date(2027, 1, 11)
    rows = [["item", "date", "qty"], [11, first, 5], [None, second, 6], [12, None, None]]
    workbook = openpyxl.load_workbook(path := write_workbook(tmp_path / "a.xlsx", Data=rows))
    for span in ("A2:A3", "B3:B4", "C3:C4"):
        workbook.active.merge_cells(span)
    workbook.save(path)
    assert demand_of(lotcp.read(path, **COSTS)) == {"11": [5, 6], "12": [0, 0]}


def write_xls(path, rows):
    workbook = pytest.importorskip("xlwt").Workbook()
    sheet = workbook.add_sheet("Data")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    workbook.save(str(path))


def write_ods(path, rows):
    pytest.importorskip("odf")
    pytest.importorskip("pandas").DataFrame(rows).to_excel(path, engine="odf", header=False, index=False)


def write_xlsb(path, rows):
    with pytest.importorskip("pyxlsbwriter").XlsbWriter(str(path)) as writer:
        writer.add_sheet("Data")
        writer.write_sheet(rows)


@pytest.mark.parametrize(("suffix", "write"), [(".xls", write_xls), (".ods", write_ods), (".xlsb", write_xlsb)])
def test_other_formats(tmp_path, suffix, write):
    write(path := tmp_path / f"a{suffix}", ROWS)
    assert demand_of(lotcp.read(path, **COSTS)) == DEMAND
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(lotcp.InputError, match="damaged"):
        lotcp.read(path, **COSTS)


def test_an_error_in_an_xls_stops_the_run(tmp_path):
    workbook = pytest.importorskip("xlwt").Workbook()
    sheet = workbook.add_sheet("Data")
    for number, row in enumerate([*ROWS, ["Nut", 1]]):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    sheet.row(4).set_cell_error(2, "#N/A!")
    workbook.save(str(path := tmp_path / "a.xls"))
    with pytest.raises(lotcp.InputError, match="cell C5: it holds the error #N/A"):
        lotcp.read(path, **COSTS)


def edited_ods(path, old, new):
    write_ods(path, ROWS)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts["content.xml"], count = re.subn(old, new, parts["content.xml"], count=1)
    assert count
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    "kind",
    [
        b'office:value-type="string" office:string-value="" calcext:value-type="error"',
        b'office:value-type="float" office:value="0"',
    ],
)
def test_an_error_in_an_ods_stops_the_run(tmp_path, kind):
    cell = b'<table:table-cell table:formula="of:=NA()" %s><text:p>#N/A</text:p>' % kind
    path = edited_ods(tmp_path / "a.ods", rb"<table:table-cell[^>]*><text:p>20.5</text:p>", cell)
    with pytest.raises(lotcp.InputError, match=r"cell C3: .*#(N/A|ERROR)"):
        lotcp.read(path, **COSTS)
