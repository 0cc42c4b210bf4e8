"""The planner's descriptions of items and resources. They bear on no plan, so no fault in them stops a run."""

from lotcp.io.applying.frame import Frame
from lotcp.io.cells.sheet import quoted, text_of
from lotcp.io.facts import Facts
from lotcp.io.vocabulary.words import loosely

DESCRIBED = {
    "description": ("item", "component", "resource"),
    "parent_description": ("parent",),
    "resource_description": ("resource", "supplier"),
}
"""Each describes the first of these that its table has."""


def read_descriptions(frame: Frame, facts: Facts) -> None:
    """Texts that differ between the rows of one name describe those rows, as orders, and are left out."""
    for role, keys in DESCRIBED.items():
        if role not in frame.columns or not (key := next((key for key in keys if key in frame.columns), None)):
            continue
        pairs = dict.fromkeys((row.at(frame.columns[key]), row.at(frame.columns[role])) for row in frame.rows)
        texts = [(text_of(name), " ".join(text_of(cell).split())) for name, cell in pairs if name and text_of(cell)]
        if len({(name, text.casefold()) for name, text in texts}) > len(dict(texts)):
            facts.notes.name("Columns not used", quoted(frame.reference(frame.columns[role])))
            continue
        for name, text in texts:
            for spelling in (name, loosely(name)):
                facts.descriptions.setdefault(
                    ("resource" if key in ("resource", "supplier") else "item", spelling), text
                )
