"""Text as words, and lists of phrases."""

import functools
import re
import unicodedata

_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_UNSEEN = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_HYPHENS = re.compile("[\u2010-\u2013\u2212]")


@functools.lru_cache(maxsize=65_536)
def loosely(name: str) -> str:
    """A spreadsheet drops the leading zeros of a code that it takes for a number."""
    name = as_seen(name if name.isascii() else name.translate(_FULL_WIDTH))
    return name.lstrip("0") if name.isdigit() else name.casefold()


def as_seen(name: str) -> str:
    """Text that was pasted from a web page or a report has spaces and hyphens of other kinds."""
    return " ".join((name if name.isascii() else _HYPHENS.sub("-", _UNSEEN.sub("", name))).split())


def apart(text: str) -> str:
    """`LeadTime` as `Lead Time`."""
    return _JOINT.sub(" ", text)


def folded(text: str) -> str:
    """In lower case and without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(c))


def words_of(text: str) -> list[str]:
    """Folded and without a plural's s, so that `LeadTimes` and `lead_time` agree."""
    words = _WORD.findall(folded(apart(text)))
    return [word.removesuffix("s") if len(word) > 2 else word for word in words]


class Phrases:
    """Phrases with commas between them. Spacing does not matter: `leadtime` is `lead time`."""

    _LONGEST = 4

    def __init__(self, listed: str) -> None:
        self._keys = {"".join(words_of(phrase)) for phrase in listed.split(", ")}

    def spelt_by(self, words: list[str]) -> bool:
        return "".join(words) in self._keys

    def spells(self, text: str) -> bool:
        return self.spelt_by(words_of(text[:200]))

    def within(self, text: str) -> bool:
        words = words_of(text[:200])
        spans = ((at, at + length) for at in range(len(words)) for length in range(1, self._LONGEST + 1))
        return any(self.spelt_by(words[begin:end]) for begin, end in spans)
