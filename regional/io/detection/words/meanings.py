"""What marks and statuses mean: by their own words, or by notes like 'A = accumulated'."""

import re
from collections.abc import Iterable

from regional.io.layouts.layout import Meaning
from regional.io.tables.spelling import folded

_NOT = r"(?:not?|non|nao|nicht|sin|sem|sans|kein\w*|geen)[ _-]?"
_WORDS: dict[Meaning, str] = {
    "accumulated": r"a[ck]+umul|cumul(?!us|on)|englob|multi-?day|included in",
    "doubtful": r"doubt|suspe[ciy]|suspic|duvid|dudos|douteu|dubbi|dubious|zweifel|invalid|erro|"
    rf"reject|questionable|unreliable|wrong|bad\b|fault|fehlerh|{_NOT}(?:valid|good|ok\b|reliab)",
    "missing": r"miss(?:ing|ed|\b)|blank|branco|blanco|falt|ausen|manqu|mancan|fehl|gaps?\b|"
    rf"_?fill_?value|unavail|{_NOT}(?:dat[aoe]|dado|record|read|meas|observ|avail|report|value)",
    "dry": r"trace|traza|traco|spur(?:en)?\b|dry\b|nil\b|"
    rf"{_NOT}(?:rain|preci|lluvia|chuva|pluie|pioggia|niederschlag|regen|neerslag)",
    "measured": r"est\.|real|ok$|good|valid|measured|observ|estim|checked|complete|correct",
}
_NEGATION = re.compile(rf"\b{_NOT}\b")

_NUMBER = r"-?\d+(?:[.,]\d+)?(?:e\+?\d+)?"
_SYMBOL = r"[-–—*#?+/.]{1,4}"
_LINK = r"""['"]?(?:\s*[=:]|\s+(?:-|means|indicates|denotes|marks|for|is)\s)\s*['"]?"""
_FILLER = (
    r"(?:[ _](?:values?|data|rain\w*|codes?|flags?|marks?|marker|indicator|days?(?= are)|are|is|"
    r"as|by|with|to|set|coded|marked|shown|given|denoted|indicated|flagged|recorded))*"
)
_LONE = rf"""['"]?(?:{_NUMBER}|{_SYMBOL}|[a-z])['"]?(?![\w%]|[.,]\d|{_LINK}| ?(?:%|mm|days|of\b))"""
_OR = r"\s*(?:,\s|\sor\s|\sand\s|\s)\s*"
_STEMS = "|".join(stems for meaning, stems in _WORDS.items() if meaning != "measured")
# 'Missing value: 99.9'. Only a number may follow with nothing to announce it.
_MEANING_FIRST = re.compile(
    rf"(?<!\w)(?<!number of )(?P<words>(?:{_STEMS})[a-z]*){_FILLER}"
    rf"(?:\s*[=:(]\s*|\s+-\s+(?=\d)|(?<= as| by)\s+|\s+(?=-?\d))"
    rf"(?P<codes>{_LONE}(?:{_OR}(?=-?\d){_LONE})*)"
)
_CODE = rf"(?:{_NUMBER}(?:(?:, | or | and ){_NUMBER})*|\w+(?:/\w)?|{_SYMBOL})"
_CODE_FIRST = re.compile(
    rf"(?<![\w.])(?P<codes>{_CODE})(?P<link>{_LINK})(?P<words>[^\W\d_][^=:,;()]*?)"
    rf"(?=[,;()]|\s+\S+\s*[=:]|\s+(?:{_NUMBER}|\w|{_SYMBOL}){_LINK}|$)"
)


def meaning_of(words: str) -> Meaning | None:
    """By how the words begin."""
    words = folded(words)
    return next((meaning for meaning, stems in _WORDS.items() if re.match(stems, words)), None)


def meaning_within(words: str) -> Meaning | None:
    """By the first word that has one. 'Not accumulated' has none."""
    words = folded(words)
    for word in re.finditer(r"\w+", words):
        meaning = meaning_of(words[word.start() :]) or meaning_of(word[0])
        if meaning or _NEGATION.fullmatch(word[0]):
            return meaning
    return None


def _codes(listed: str) -> list[str]:
    return [re.sub("[–—]", "-", code.strip("'\"")) for code in re.split(_OR, listed)]


def codes_in(lines: Iterable[str]) -> dict[str, Meaning | None]:
    """In lower case. None for a code that is defined in words that are not understood."""
    codes: dict[str, Meaning | None] = {}
    for line in map(folded, lines):
        for found in _MEANING_FIRST.finditer(line):
            codes |= dict.fromkeys(_codes(found["codes"]), meaning_of(found["words"]))
        for found in _CODE_FIRST.finditer(_MEANING_FIRST.sub(";", line)):
            if (meaning := meaning_within(found["words"])) or "=" in found["link"]:
                codes |= {code: meaning or codes.get(code) for code in _codes(found["codes"])}
    return codes
