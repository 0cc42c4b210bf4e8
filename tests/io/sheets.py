"""Small files for the readers' tests."""

import openpyxl

import lotcp

COSTS = {"setup_cost": 500, "holding_cost": 2, "capacity": 9000}


def write_workbook(path, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


def read_text(folder, text, **options):
    path = folder / "data.csv"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return lotcp.read(path, **COSTS | options)


def demand_of(problem):
    return {item.name: list(item.demand) for item in problem.items}


def read_lines(folder, text, **options):
    """A file with | between its lines, and no capacity but its own."""
    return read_text(folder, text.replace("|", "\n") + "\n", **{"capacity": None} | options)


def warnings_of(problem):
    return " ".join(notice for notice in problem.notices if notice.startswith("Warning"))


def write_folder(folder, **tables):
    """A CSV file for each table, in which | ends a row."""
    (folder := folder / "tables").mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return folder


def read_folder(folder, tables, **options):
    """What the draft reads, which its text must read too."""
    path, options = write_folder(folder, **tables), {"setup_cost": 50, "holding_cost": 1} | options
    problem = lotcp.read(path, **options)
    assert lotcp.read(path, mapping=lotcp.inspect(path, **options)) == problem
    return problem


def assert_holds(problem, expected):
    """`expected` has some fields of some items and resources; None for one that must be absent."""
    data = problem.to_dict()
    named = {entry["name"]: entry for entry in (*data["items"], *data.get("resources", ()))} | {"": data}
    found = {name: fields and {field: named[name].get(field) for field in fields} for name, fields in expected.items()}
    assert found == expected
    assert not [name for name, fields in expected.items() if fields is None and name in named]
