"""Units as they are spelled at the end of a header."""

import re

_UNITS = {
    "mm/h": r"mm ?(/|per|_)? ?(h|hr|hour)( ?-1)?",
    "in/h": r"(in|inch|inches) ?(/|per|_) ?(h|hr|hour)",
    "mm/min": r"mm ?(/|per|_) ?min",
    "l/s/ha": r"l ?/ ?\(?s ?[/*. ] ?ha",
    "0.1mm": r"(0[.,]1|1/10|tenths?( of( a)?)?)[ _]?mm",
    "0.01in": r"(0[.,]01|1/100|hundredths?( of( an)?)?)[ _]?(in|inch|inches)",
    "mm": r"(in )?(mm|millimet(er|re)s?|kg[ /]m-?2|l/m2)( ?/ ?(d|day))?",
    "cm": r"(in )?(cm|centimet(er|re)s?)",
    "in": r"(in )?(inch|inches)|in",
    "ft": r"ft|feet",
    "min": r"mins?|minutes?|minuten",
    "h": r"h|hrs?|hours?",
    "d": r"d|days",
    "m": r"m|met(er|re)s?|m ?a\.?s\.?l\.?",
    "other": r"(deg(rees?)?|°)? ?([nsew]|west|south)|deg(rees?)?|dd|°|utc|gmt|lst|local|wgs ?84",
}
UNIT_PATTERNS = {
    unit: re.compile(rf"(?:^|[\s_(\[,.])\s*(?:{spelling})[\s)\]]*$")
    for unit, spelling in _UNITS.items()
}
