"""The same table, saved in the ways that people and spreadsheets save it."""

import unicodedata

import pytest

import lotcp
from tests.io.sheets import demand_of, read_text

TABLES = {
    "by period": [["period", "demand", "unit cost"], ["Jan", 1200, 0.5], ["Feb", 950, 1.25], ["März", 12345.5, 2]],
    "wide": [["item", "Jan", "Feb"], ["007", 1200, 950], ["Café", 0.5, 12345.25]],
    "long": [["item", "period", "quantity"], ["007", "W1", 1200], ["Café", "W2", 950.5], ["007", "W2", 12345]],
}


def spelt(rows, separator=",", point=".", group="", newline="\n"):
    def cell(value):
        text = value if isinstance(value, str) else f"{value:,}".translate({ord(","): group, ord("."): point})
        return f'"{text}"' if separator in text else text

    return "".join(separator.join(map(cell, row)) + newline for row in rows)


def padded(rows):
    return [["", "Spring plan"], [], *(["", *row, "", ""] for row in rows[:2]), [], *(["", *row] for row in rows[2:])]


SAVED = {
    "BOM": lambda rows: spelt(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: spelt(rows, "\t", newline="\r\n").encode("utf-16"),
    "Windows-1252": lambda rows: spelt(rows, newline="\r\n").encode("cp1252"),
    "old Mac": lambda rows: spelt(rows, newline="\r"),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", spelt(rows)),
    "decimal commas": lambda rows: spelt(rows, ";", ","),
    "quoted decimal commas": lambda rows: spelt(rows, ",", ","),
    "thousands commas": lambda rows: spelt(rows, ",", ".", ","),
    "thousands points": lambda rows: spelt(rows, ";", ",", "."),
    "thousands spaces": lambda rows: spelt(rows, ";", ",", "\u202f"),
    "thousands apostrophes": lambda rows: spelt(rows, ";", ".", "'"),
    "declared separator": lambda rows: "sep=|\n" + spelt(rows, "|"),
    "spaces": lambda rows: spelt(rows, ", "),
    "capitals": lambda rows: spelt([[rows[0][0].upper(), *rows[0][1:]], *rows[1:]]),
    "title and blanks": lambda rows: spelt(padded(rows)),
    "columns reversed": lambda rows: spelt([row[::-1] for row in rows]),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("layout", TABLES)
def test_same_instance(tmp_path, layout, way):
    assert read_text(tmp_path, SAVED[way](TABLES[layout])) == read_text(tmp_path, spelt(TABLES[layout]))


@pytest.mark.parametrize(
    ("text", "demand"),
    [
        ("demand\n12,5\n7\n", [12.5, 7]),
        ("t,demand\n1,1.234\n2,7\n", [1.234, 7]),
        ("t,demand\n1,1.250\n2,7.000\n", [1.25, 7]),
        ('t,demand\n1,"1,234"\n2,7\n', [1234, 7]),
        ("t;demand\n1;1.200\n2;950\n", [1200, 950]),
        ("t;demand\n1;0,125\n2;1.234\n", [0.125, 1234]),
        ("t;demand\n1;$1,20,000\n2;1.5E+2\n", [120_000, 150]),
    ],
)
def test_the_file_settles_its_decimal_mark(tmp_path, text, demand):
    assert demand_of(read_text(tmp_path, text)) == {"Item": demand}


@pytest.mark.parametrize("text", ["t;demand\n1;1.234\n2;7\n", "t\tdemand\n1\t1,234\n", "t,demand\n1,1.200\n2,7\n"])
def test_an_open_decimal_mark_is_asked_for(tmp_path, text):
    with pytest.raises(lotcp.InputError, match=r"cell B2: .* could be 1\.2\d* or 12\d\d; say --decimal"):
        read_text(tmp_path, text)
    point, comma = (read_text(tmp_path, text, decimal=mark).items[0].demand[0] for mark in ("point", "comma"))
    assert max(point, comma) == pytest.approx(1000 * min(point, comma))


def test_other_code_pages_must_be_named(tmp_path):
    content = "item,1,2\nшлиц,1,2\n".encode("cp1251")
    with pytest.raises(lotcp.InputError, match=r"NUL character.*--encoding"):
        read_text(tmp_path, "item,1\nA,1\n".encode("utf-16-be"))
    with pytest.raises(lotcp.InputError, match=r"not utf-8 text.*--encoding"):
        read_text(tmp_path, content, encoding="utf-8")
    assert demand_of(read_text(tmp_path, content, encoding="cp1251")) == {"шлиц": [1, 2]}
