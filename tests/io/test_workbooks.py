import datetime
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import lotcp
from tests.io.sheets import COSTS, demand_of, write_workbook

ROWS = [["item", 1, 2], ["A", 10, 20], ["B", 30, 40]]


def edited(path, change, rows=ROWS):
    workbook = openpyxl.load_workbook(write_workbook(path, Data=rows))
    change(workbook, workbook.active)
    workbook.save(path)
    return path


def rewritten(path, old, new):
    with zipfile.ZipFile(write_workbook(path, Data=ROWS)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    parts["xl/worksheets/sheet1.xml"] = parts["xl/worksheets/sheet1.xml"].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("value", "cause"),
    [("=B2*2", "formula has no saved value"), ("#DIV/0!", "holds the error #DIV/0!"), (True, "'TRUE' is not a number")],
)
def test_a_cell_without_a_number_is_not_zero(tmp_path, value, cause):
    with pytest.raises(lotcp.InputError, match=f"sheet 'Data', cell C2: .*{cause}"):
        lotcp.read(edited(tmp_path / "a.xlsx", lambda _, sheet: sheet.cell(2, 3, value)), **COSTS)


def test_a_formula_gives_its_saved_value_without_its_noise(tmp_path):
    problem = lotcp.read(rewritten(tmp_path / "a.xlsx", b"<v>20</v>", b"<f>B2*2</f><v>20.000000000000004</v>"), **COSTS)
    assert (problem.items[0].demand, problem.quantities) == ((10, 20), "integer")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'<c r="B3" t="n">', b"<c t='n' >"),
        (b'<row r="3"', b'<!-- </row><row r="9"><c r="B9"><v>1</v></c></row> --><row r="3"'),
        (b'<row r="3"', b'\n<row r="3"'),
        (b"</sheetData>", b'<row r="4"/><row r="5"><c r="A5" s="0"/></row></sheetData>'),
    ],
)
def test_any_spelling_of_the_xml(tmp_path, old, new):
    assert demand_of(lotcp.read(rewritten(tmp_path / "a.xlsx", old, new), **COSTS)) == {"A": [10, 20], "B": [30, 40]}


def test_formulas_in_a_totals_row_need_no_values(tmp_path):
    rows = [*ROWS, ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]]
    assert list(demand_of(lotcp.read(write_workbook(tmp_path / "a.xlsx", Data=rows), **COSTS))) == ["A", "B"]


def test_zeros_that_a_format_shows_are_kept(tmp_path):
    def change(_, sheet):
        sheet["A2"], sheet["A2"].number_format = 42, "00000"

    assert lotcp.read(edited(tmp_path / "a.xlsx", change), **COSTS).items[0].name == "00042"


def test_a_percentage_is_read_as_it_is_shown(tmp_path):
    def change(workbook, _):
        sheet = workbook.create_sheet("BOM")
        for row in (["parent", "component", "qty", "scrap %"], ["A", "C", 1, 0.02], ["B", "C", 1, 0.5]):
            sheet.append(row)
        sheet["D2"].number_format = "0%"

    items = lotcp.read(edited(tmp_path / "a.xlsx", change), **COSTS).items
    assert [item.components["C"] for item in items[:2]] == [1.02, 1.005]


def test_dates_from_1904(tmp_path):
    rows = [["item", datetime.date(2027, 1, 4), datetime.date(2027, 1, 11)], ["A", 1, 2]]
    path = edited(tmp_path / "a.xlsx", lambda workbook, _: setattr(workbook, "epoch", CALENDAR_MAC_1904), rows)
    assert lotcp.read(path, **COSTS).period_labels == ("2027-01-04", "2027-01-11")


def test_a_merged_name_covers_its_rows(tmp_path):
    rows = [["item", "period", "qty"], ["A", 1, 5], [None, 2, 6], ["B", 1, 7]]
    path = edited(tmp_path / "a.xlsx", lambda _, sheet: sheet.merge_cells("A2:A3"), rows)
    assert demand_of(lotcp.read(path, **COSTS)) == {"A": [5, 6], "B": [7, 0]}


def test_a_stray_cell_in_the_far_corner_is_named_before_it_takes_memory(tmp_path):
    path = edited(tmp_path / "a.xlsx", lambda _, sheet: sheet.cell(1_048_576, 16_384, "x"))
    with pytest.raises(lotcp.InputError, match="column XFD and row 1,048,576"):
        lotcp.read(path, **COSTS)
    path = edited(tmp_path / "a.xlsx", lambda _, sheet: setattr(sheet["XFD1048576"], "number_format", "0.0"))
    assert demand_of(lotcp.read(path, **COSTS)) == {"A": [10, 20], "B": [30, 40]}


def test_hidden_sheets_are_left_out(tmp_path, caplog):
    def change(workbook, sheet):
        workbook.copy_worksheet(sheet).sheet_state = "hidden"

    assert len(lotcp.read(edited(tmp_path / "a.xlsx", change), **COSTS).items) == 2
    assert "'Data Copy' (hidden)" in caplog.text


def test_damage_is_reported(tmp_path):
    with pytest.raises(lotcp.InputError, match="XML entity"):
        lotcp.read(rewritten(tmp_path / "a.xlsx", b"<v>30</v>", b"<v>3&#48;</v>"))
    path = rewritten(tmp_path / "a.xlsx", b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "a">]><worksheet')
    with pytest.raises(lotcp.InputError, match="declares a document type"):
        lotcp.read(path)
    for content, cause in (
        (path.read_bytes()[:900], "damaged or incomplete"),
        (b"\xd0\xcf\x11\xe0....", "has a password"),
    ):
        path.write_bytes(content)
        with pytest.raises(lotcp.InputError, match=cause):
            lotcp.read(path)
