"""What a reader assumed or left out, so that nothing is dropped in silence."""

import json
import logging
import shlex

logger = logging.getLogger("lotcp")

SHOWN_EXAMPLES = 6
WARNING = "Warning: "
"""Begins each notice of something that may make the plan unfit for use."""
CONVERTED = "Units converted"
AS_ASKED = "Left out as asked"


class Notes:
    def __init__(self) -> None:
        self._examples: dict[str, dict[str, None]] = {}
        self._unshown: dict[str, int] = {}

    def add(self, topic: str, example: object) -> None:
        """One of what may be millions, such as cells. The first few are shown and the rest counted."""
        if len(self._examples.get(topic, ())) < SHOWN_EXAMPLES:
            self.name(topic, example)
        else:
            self._unshown[topic] = self._unshown.get(topic, 0) + 1

    def name(self, topic: str, thing: object) -> None:
        """A column, a table or a rule. Every one is shown."""
        self._examples.setdefault(topic, {})[str(thing)] = None

    def say(self, sentence: str) -> None:
        self._examples.setdefault(sentence, {})

    def notices(self) -> tuple[str, ...]:
        """A sentence for each topic, with the warnings first."""
        lines = []
        for topic, examples in self._examples.items():
            more = f"; and {self._unshown[topic]:,} more" if topic in self._unshown else ""
            lines.append(f"{topic}: {'; '.join(examples)}{more}." if examples else f"{topic}.")
        return tuple(sorted(lines, key=lambda line: not line.startswith(WARNING)))

    def log(self) -> None:
        """As warnings, which Python shows even where logging is not set up."""
        for notice in self.notices():
            logger.warning("%s", notice)


def column_flag(role: str, heading: str) -> str:
    """Advice that can be pasted into a shell."""
    return f"--column {shlex.quote(f'{role}={heading}')}"


def way_out(*names: str) -> str:
    flags = " ".join(column_flag("ignore", name) for name in names)
    return f"to plan without, say {flags}, or put ignore = {json.dumps(names, ensure_ascii=False)} in the mapping"


def where_flag(condition: str) -> str:
    return f"--where {shlex.quote(condition)}"
