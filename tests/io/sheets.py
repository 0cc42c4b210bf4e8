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
