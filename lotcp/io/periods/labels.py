"""What a period's label can mean."""

import datetime
import functools
import re

from lotcp.io.vocabulary.words import folded

DAY_FIRST, MONTH_FIRST = "day-first", "month-first"
DATES = (DAY_FIRST, MONTH_FIRST)
NUMBER, MOMENT, MONTH, WEEK, QUARTER = "number", "moment", "month", "week", "quarter"
MONTH_NAME, WEEKDAY, QUARTER_NAME, DAY_OF_YEAR = "month name", "weekday", "quarter name", "day of the year"

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_MONTH_NAMES = (
    "january januar janvier enero gennaio januari janeiro janner",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz mars marzo maart marco mrz mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
}
_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAY_OF = {name[:length]: day for day, name in enumerate(_WEEKDAY_NAMES) for length in (3, 4, 5, None)}
_WEEK_WORDS = {"w", "wk", "week", "cw", "kw", "woche", "s", "sem", "semaine", "semana", "周"}
_MONTH_WORDS = {"m", "month", "monat", "mois", "mes", "月"}
_QUARTER_WORDS = {"q", "qtr", "quarter"}
_OTHER_WORDS = {"p", "per", "period", "periode", "periodo", "t", "d", "day", "tag", "jour", "dia", "y", "year", "fy"}
_PERIOD_WORDS = _WEEK_WORDS | _MONTH_WORDS | _OTHER_WORDS
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "demand", "forecast", "qty", "年", "日", "第"}
_MIDNIGHT = re.compile(r"[ t]+(0?0:00(:00(\.0+)?)?|12:00(:00)? ?am) ?(z|[-+]\d\d:?\d\d)?$")
_CLOCK = re.compile(r"(\d{4}-\d\d-\d\d)[ t](\d\d):(\d\d)(:\d\d)?")
_TIME_OF_DAY = re.compile(
    r"(?<=\d)(,? +|T)\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$", re.IGNORECASE
)
_SERIAL_DAYS = range(30_000, 70_000)
_SERIAL_EPOCH = datetime.date(1899, 12, 30).toordinal()
_LEAP_YEAR = 2000

Readings = dict[str, int]


@functools.lru_cache(maxsize=200_000)
def readings(label: str) -> Readings:
    """The label's place on each scale that it could belong to; later periods have higher places."""
    if len(label) > 40 or label.endswith("%"):
        return {}
    text = re.sub(r"^(\d+)\.0+$", r"\1", _MIDNIGHT.sub("", folded(label)))
    if re.fullmatch(r"\d{1,3}([.,]\d{1,3})+", text) and text.count(".") != 2:
        return {}
    if clock := _CLOCK.fullmatch(text):
        day = readings(clock[1]).get(DAY_FIRST)
        return {MOMENT: (day * 24 + int(clock[2])) * 60 + int(clock[3])} if day else {}
    if re.fullmatch(r"-\d+|\d(\.\d+)?e\+?0?\d", text, re.ASCII) and float(text).is_integer():
        return {NUMBER: int(float(text))}
    digits = re.findall(r"[0-9]+", text)
    words = [word for word in re.findall(r"[^\W0-9_]+", text) if word not in _FILLERS]
    if not digits and len(words) == 1 and words[0] in _WEEKDAY_OF:
        return {WEEKDAY: _WEEKDAY_OF[words[0]]}
    months = [_MONTH_OF[word] for word in words if word in _MONTH_OF]
    others = {word for word in words if word not in _MONTH_OF and word not in _WEEKDAY_OF}
    # Words such as "w/c" may stand before a whole date.
    if len(months) + len(digits) == 3 and others <= _PERIOD_WORDS | {"c", "e", "wc", "we", "ending", "starting"}:
        return _named_date(months[0], digits) if len(months) == 1 else {} if months else _date(digits, "." in text)
    if len(months) == 1 and not others:
        return _named_month(months[0], digits)
    if months or len(others) > 1 or not others <= _PERIOD_WORDS | _QUARTER_WORDS:
        return {}
    word = next(iter(others), "")
    if len(digits) == 1:
        return _counted(word, digits[0])
    return _within_year(word, digits, text) if len(digits) == 2 else {}


def is_named_period(label: str) -> bool:
    """Whether a label says that it is a period. A bare number might be anything."""
    return bool(readings(label)) and not re.fullmatch(r"-?\d*[.,]?\d*([eE]\+?\d+)?", label)


def without_time(label: str) -> str:
    return _TIME_OF_DAY.sub("", label) if ":" in label and DAY_FIRST not in readings(label) else label


def is_date(text: str) -> bool:
    """Whether it is spelt as one. A bare number might be anything."""
    found = readings(without_time(text))
    return (DAY_FIRST in found or MONTH_FIRST in found) and NUMBER not in found


def first_day(place: int, scale: str | None) -> int | None:
    """Of a date, or of a week, month or quarter with its year."""
    if scale == WEEK:
        return datetime.date.fromisocalendar(place // 53, 1, 1).toordinal() + 7 * (place % 53)
    if scale in (MONTH, QUARTER):
        year, month = divmod(place * (3 if scale == QUARTER else 1), 12)
        return datetime.date(year, month + 1, 1).toordinal()
    return place if scale in DATES else None


def _counted(word: str, digits: str) -> Readings:
    number = int(digits)
    if word in _QUARTER_WORDS:
        return {QUARTER_NAME: number - 1} if 1 <= number <= 4 else {NUMBER: number}
    found: Readings = {}
    if len(digits) == 8:
        found = _day(int(digits[:4]), int(digits[4:6]), int(digits[6:]))
    elif len(digits) == 6:
        found = _within_year(word, [digits[:4], digits[4:]], "")
    elif number in _SERIAL_DAYS:
        found = dict.fromkeys(DATES, _SERIAL_EPOCH + number)
    return found | {NUMBER: number}


def _within_year(word: str, digits: list[str], text: str) -> Readings:
    """Such as 2024-03, 03/2024, 2024-W09, W9/24 and Q1 2024."""
    year_first = len(digits[0]) == 4 or bool(word and len(digits[1]) < 4 and text[:1].isdigit())
    year_digits, part_digits = digits if year_first else reversed(digits)
    year, part = _year(year_digits), int(part_digits)
    found: Readings = {}
    if 1900 <= year <= 2200 and len(part_digits) <= 2:
        scales = [(QUARTER, 4)] if word in _QUARTER_WORDS else [(WEEK, 53)] if word in _WEEK_WORDS else None
        for scale, parts in scales or [(MONTH, 12), (WEEK, 53)]:
            if 1 <= part <= parts:
                found[scale] = year * parts + part - 1
    if not word and max(map(len, digits)) <= 2:
        first, second = map(int, digits)
        for order, month, day in ((DAY_FIRST, second, first), (MONTH_FIRST, first, second)):
            found |= {f"{DAY_OF_YEAR}, {order}": place for place in _day_of_year(month, day).values()}
    return found


def _named_month(month: int, digits: list[str]) -> Readings:
    """Jan, Jan 2024, and Jan 24, which may be a day or a year."""
    if not digits:
        return {MONTH_NAME: month - 1}
    if len(digits) > 1:
        return {}
    year = _year(digits[0])
    found = {MONTH: year * 12 + month - 1} if 1900 <= year <= 2200 else {}
    return found | _day_of_year(month, int(digits[0]))


def _named_date(month: int, digits: list[str]) -> Readings:
    year, day = digits if len(digits[0]) == 4 else reversed(digits)
    return _day(_year(year), month, int(day))


def _date(digits: list[str], dotted: bool) -> Readings:
    first, second, third = map(int, digits)
    if len(digits[0]) == 4:
        return _day(first, second, third)
    year = _year(digits[2])
    orders = {DAY_FIRST: _day(year, second, first)} | ({} if dotted else {MONTH_FIRST: _day(year, first, second)})
    return {order: day[order] for order, day in orders.items() if day}


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) != 2 else 2000 if int(digits) < 70 else 1900)


def _day(year: int, month: int, day: int) -> Readings:
    try:
        return dict.fromkeys(DATES, datetime.date(year, month, day).toordinal()) if 1900 <= year <= 2200 else {}
    except (ValueError, OverflowError):
        return {}


def _day_of_year(month: int, day: int) -> Readings:
    date = _day(_LEAP_YEAR, month, day)
    return {DAY_OF_YEAR: date[DAY_FIRST] - datetime.date(_LEAP_YEAR, 1, 1).toordinal()} if date else {}
