"""What a reader assumed or left out, so that nothing is dropped in silence."""

import logging

logger = logging.getLogger("lotcp")

SHOWN_EXAMPLES = 6


class Notes:
    def __init__(self) -> None:
        self._examples: dict[str, list[str]] = {}
        self._counts: dict[str, int] = {}

    def add(self, topic: str, example: object) -> None:
        examples = self._examples.setdefault(topic, [])
        if len(examples) < SHOWN_EXAMPLES:
            if str(example) in examples:
                return
            examples.append(str(example))
        self._counts[topic] = self._counts.get(topic, 0) + 1

    def log(self) -> None:
        """As warnings, which Python shows even where logging is not set up."""
        for topic, examples in self._examples.items():
            more = self._counts[topic] - len(examples)
            logger.warning("%s: %s%s.", topic, "; ".join(examples), f"; and {more:,} more" if more else "")
