"""The periods of an instance, from the labels in its tables."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from lotcp.io import limits
from lotcp.io.cells.sheet import Place, quoted
from lotcp.io.mapping.schema import Mapping
from lotcp.io.notes import Notes
from lotcp.io.periods import labels as scales
from lotcp.io.periods.length import periods_in_a_year
from lotcp.io.periods.spacing import Spacing, cycle_of, space
from lotcp.io.vocabulary.units import IN_A_YEAR


class Horizon:
    """`runs` hold labels in the file's order, a run for each item, and `places` says where each label first stands.

    A sparse table is a long one, which need not mention every period.
    """

    def __init__(
        self, runs: Sequence[Sequence[str]], places: dict[str, Place], sparse: bool, options: Mapping, notes: Notes
    ) -> None:
        limits.require_within(len(places), limits.PERIODS, "periods")
        self._items = len(runs)
        self._runs = list(dict.fromkeys(map(tuple, runs)))
        self._places, self._sparse, self._options, self._notes = places, sparse, options, notes
        self.scale: str | None = None
        self.steps: dict[str, int] = {}
        """Each label's period. Empty where the labels come round again."""
        self.labels: list[str] = []
        self.skipped: list[str] = []
        common = self._common_scales()
        if self._goes_round(common):
            self.labels = list(self._runs[0])
        else:
            self._adopt(self._best_spacing(common) if common else self._in_file_order())
        self._by_key = {self._key(label): step for label, step in self.steps.items()}

    def position(self, label: str) -> int | None:
        """A label's period, however it is spelt. One before the first is -1, and one after the last is their number."""
        if (found := self.steps.get(label, self._by_key.get(key := self._key(label)))) is not None:
            return found
        if self.scale != scales.NUMBER or isinstance(key, str):
            return None
        first, last = (int(self._key(self.labels[at])) for at in (0, -1))
        is_last_years = key in range(45, 54) and key - last > 26 > first
        if last < first or is_last_years or first < key < last:
            return None
        return -1 if key < first else len(self.labels)

    def periods_in_a_year(self, heading: str) -> float | None:
        """`heading` stands above the labels, and may say what they count."""
        if self.scale in scales.DATES and self._options.period_step in ("week", "month"):
            return IN_A_YEAR[self._options.period_step]
        return periods_in_a_year(self.labels, self.scale, heading)

    def _key(self, label: str) -> int | str:
        return scales.readings(label).get(self.scale or "", label.casefold())

    def _common_scales(self) -> list[str]:
        counts = Counter(scale for label in self._places for scale in scales.readings(label))
        order = self._options.date_order
        barred = [other for other in scales.DATES if order and other != order]
        allowed = Counter({scale: n for scale, n in counts.items() if not scale.endswith(tuple(barred))})
        # An unambiguous date is on both scales, so a date on the barred one alone contradicts the caller.
        common = [scale for scale, count in allowed.items() if count == len(self._places)]
        if not common and counts and 2 * max(counts.values()) >= len(self._places):
            [(usual, _)] = (allowed or counts).most_common(1)
            unlike = (label for label in self._places if usual not in scales.readings(label))
            odd = next(unlike, None)
            if odd is None:
                raise next(iter(self._places.values())).fault(f"the dates here are not {order}")
            like = next(label for label in self._places if usual in scales.readings(label))
            raise self._places[odd].fault(f"{quoted(odd)} is not a period of the same kind as {quoted(like)}")
        return common

    def _goes_round(self, common: list[str]) -> bool:
        """Whether the labels run on into a second year, as Jan ... Dec, Jan."""
        for scale in common:
            for run in self._runs:
                places = [scales.readings(label)[scale] for label in run]
                cycle = cycle_of(scale, places)
                if not cycle or len(run) <= cycle or any((b - a) % cycle != 1 for a, b in pairwise(places)):
                    continue
                if not self._sparse:
                    return True
                if scale != scales.NUMBER:
                    raise self._places[run[0]].fault(f"{quoted(run[0])} comes round again; add the year, or use dates")
        return False

    def _best_spacing(self, common: list[str]) -> Spacing:
        """Labels such as 01/02/2024 or 202401 are read on the scale where they lie most evenly."""
        spacings = {scale: space(scale, self._runs, self._sparse, self._options.period_step) for scale in common}
        ranked = sorted(common, key=lambda scale: (not spacings[scale].regular, spacings[scale].missing))
        if self._options.period_step in ("day", "week", "month"):
            ranked = [scale for scale in ranked if scale in scales.DATES] or ranked
        self.scale, best = ranked[0], spacings[ranked[0]]
        for scale in ranked[1:]:
            if scale.endswith(scales.DATES) and self.scale.endswith(scales.DATES):
                self._require_no_rival(best, spacings[scale])
        return best

    def _require_no_rival(self, best: Spacing, rival: Spacing) -> None:
        even = [spacing.regular and not spacing.missing for spacing in (best, rival)]
        bucketed = self._options.period_step in ("day", "week", "month")
        if best.steps == rival.steps or (even == [True, False] and not bucketed and len(best.steps) > 2):
            return
        label = next(label for label in best.steps if len(set(scales.readings(label).values())) > 1)
        raise self._places[label].fault(
            f"{quoted(label)} could have the day or the month first; say --date-order day-first or month-first"
        )

    def _in_file_order(self) -> Spacing:
        """Labels that say nothing of time. One item must show them all, and none may disagree with it."""
        runs = [[label for label, _ in groupby(map(str.casefold, run))] for run in self._runs]
        longest = max((list(dict.fromkeys(run)) for run in runs), key=len)
        order = {label: step for step, label in enumerate(longest)}
        for run, spelt in zip(runs, self._runs, strict=True):
            steps = [order.get(label, -1) for label in dict.fromkeys(run)]
            if -1 in steps or steps != sorted(steps):
                odd = next((label for label in spelt if label.casefold() not in order), spelt[0])
                cause = f"cannot tell where the period {quoted(odd)} comes in time; use numbers or dates"
                raise self._places[odd].fault(cause)
        return Spacing({label: order[label.casefold()] for label in self._places})

    def _adopt(self, spacing: Spacing) -> None:
        step, first = self._options.period_step, next(iter(self._places.values()))
        if step == "listed" or not spacing.regular:
            if step is None and self._sparse:
                raise first.fault(
                    "the periods are unevenly spaced; say --period-step day, week or month to group dates, "
                    "or --period-step listed to take each as one period"
                )
            if step is None:
                self._notes.add("Unevenly spaced periods, each taken as one period", f"from {first}")
            spacing = spacing.closed_up()
        self.steps = spacing.steps
        count = max(spacing.steps.values()) + 1
        if count > limits.PERIODS:
            last = max(spacing.steps, key=spacing.steps.__getitem__)
            raise self._places[last].fault(f"too large: this is period {count:,}, and the limit is {limits.PERIODS:,}")
        spelt = {position: label for label, position in reversed(spacing.steps.items())}
        grouped = step in ("week", "month") and self.scale in scales.DATES
        limits.require_size(self._items, count)
        self.labels = [spacing.name(at) if grouped or at not in spelt else spelt[at] for at in range(count)]
        for at, label in enumerate(self.labels):
            if at not in spelt:
                self.skipped.append(label)
                self.steps.setdefault(label, at)
