"""Units as they are spelled at the end of a header, or within a sentence."""

import re

_SCRIPTS = "мм|毫米|公厘|公釐|ミリ|มม|مم|ملم"
_MM = rf"(mm|{_SCRIPTS}|milli?m[eé]t(er|re|ro)s?n?|milimet(er|ro)s?|(kg|l)[ .*/_]*m(\^|\*\*)?-?2)"
_INCH = r"(inches|inch|pulgadas|pouces|zoll)"
_METRE = r"(m|met(er|re)s?)"
_TENTH = r"(0?[.,]1|1/10|(tenths?|zehntel|dixiemes?|decimas?|decimi|tienden?)( of( an?)?| d[ei])?)"
# Australia's old unit. Outside brackets, points are places.
_POINTS = r"(?<=[(\[])(in )?(points|pts)(?=[)\]])|in points"
_HUNDREDTH = r"(0?[.,]01|1/100|(hundredths?|100ths?)( of( an?)?)?)"


def _per(time: str) -> str:
    """/h, per hour, h-1, h^-1 or _h."""
    return rf"( ?(/|per|_per_|_) ?({time})|[ .*]?({time}) ?(\^|\*\*)?-1)"


_PER_SECOND, _PER_MINUTE = _per("s|sec|second"), _per("min|minute")
_PER_HOUR, _PER_DAY = _per("h|hr|hour|hora|std"), _per("d|day|dia|jour|j|tag|dag|giorno")

# The first that fits wins. Metres are mostly heights and speeds, so they have names of their own.
_UNITS = {
    "0.1mm/d": rf"(in )?{_TENTH}[ _]?{_MM}{_PER_DAY}",
    "mm/h": rf"(in )?{_MM}({_PER_HOUR}| ?(h|hr|hour))",
    "in/h": rf"(in|{_INCH}){_PER_HOUR}",
    "mm/min": _MM + _PER_MINUTE,
    "mm/s": rf"(in )?{_MM}{_PER_SECOND}",
    "mm/d": rf"(in )?{_MM}{_PER_DAY}",
    "in/d": rf"(in|{_INCH}){_PER_DAY}",
    "l/s/ha": r"l ?/ ?\(?s ?[/*. ] ?ha",
    "0.1mm": rf"(in )?({_TENTH}[ _]?{_MM}|{_MM} ?(/ ?10|[*x] ?10|\(?tenths\)?))",
    "0.01in": rf"(in )?({_HUNDREDTH}[ _]?(in|{_INCH})|(in|{_INCH}) ?(/ ?100|[*x] ?100))|{_POINTS}",
    "mm": rf"(in )?{_MM}( ?/ ?\d+ ?(min|h|hr))?",
    "cm": r"(in )?(cm|centimet(er|re)s?)",
    "in": rf"(in )?{_INCH}|in",
    "ft": r"ft|feet",
    "metres/s": _METRE + _PER_SECOND,
    "metres/d": _METRE + _PER_DAY,
    "min": r"mins?|minutes?|minuten",
    "h": r"h|hrs?|hours?",
    "d": r"d|days",
    "metres": rf"{_METRE}( of water( equivalent)?)?|m ?a\.?s\.?l\.?",
    "other": r"(deg(rees?)?|°)? ?([nsew]|west|south)|deg(rees?)?|dd|°|utc|gmt|lst|local|wgs ?84",
}
UNIT_PATTERNS = {
    unit: re.compile(rf"(?:^|[\s_(\[,.])\s*(?:{spelling})[\s)\]]*$")
    for unit, spelling in _UNITS.items()
}
# Within a sentence, 'in' and 'm' are words, unless they stand alone in brackets or after a colon.
_ALONE = r"(?:(?<=[(\[])|(?<=[:=] )|(?<=[:=])|(?<=unit )|(?<=units ))(?:{})(?=[)\]]|\s*$)"
_IN_SENTENCES = {
    unit: spelling for unit, spelling in _UNITS.items() if re.search("mm|cm|in/|[1s]in|ha", unit)
} | {"in": f"{_INCH}|{_ALONE.format('in')}", "metres": _ALONE.format(_METRE)}
_NAMES = list(_IN_SENTENCES)
_ANY_UNIT = re.compile(
    r"(?<![^\W_])(?:"
    + "|".join(f"(?P<u{n}>{spelling})" for n, spelling in enumerate(_IN_SENTENCES.values()))
    + r")(?![^\W_])"
)


def units_within(sentence: str) -> list[str]:
    """The units of depth and rate that a lower-case sentence names. '5 mm' is an amount."""
    units = []
    for found in _ANY_UNIT.finditer(sentence):
        if found.lastgroup and not re.search(r"[\d<>≤] ?$", sentence[: found.start()]):
            units.append(_NAMES[int(found.lastgroup[1:])])
    return units
