"""A latitude and a longitude as people write them: decimal, or with minutes and seconds."""

import re
from dataclasses import dataclass

from regional.messages import InputError

_MARKS = str.maketrans("º˚′’‘´″”“", "°°''''\"\"\"")
_DEGREES = r"[0-3]?\d?\d(?:\.\d+)?"
_NUMBER = r"\d?\d(?:\.\d+)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>{_DEGREES})
    (?:(?:\s*[°:]\s*|\s+)(?P<minutes>{_NUMBER})
        (?:(?:\s*[':]\s*|\s+)(?P<seconds>{_NUMBER})\s*"?|\s*')?
    |\s*°)?\s*(?P<after>[NSEW])?""",
    re.VERBOSE,
)
_PARTS = ("degrees", "minutes", "seconds")
_NAMED = re.compile(r"\b(?:(LAT)(?:ITUDE)?|LON(?:G|GITUDE)?|LNG)\b\s*[:=]?")
_CUT = re.compile(r"[\s,;/]+|(?<=[NSEW])(?=[-+\d])|(?<=[\d°'\"])(?=[NSEW])")


@dataclass(frozen=True)
class Angles:
    lat: float
    lon: float
    is_order_stated: bool
    """If not, the first was taken for the latitude."""
    are_signs_stated: bool


def _parts(angle: re.Match[str]) -> list[str]:
    return [angle[name] for name in _PARTS if angle[name]]


def _side(angle: re.Match[str]) -> str:
    return angle["before"] or angle["after"] or ""


def _angle(text: str) -> re.Match[str] | None:
    angle = _ANGLE.fullmatch(text.strip())
    if not angle or (angle["before"] and angle["after"]):
        return None
    return None if "." in "".join(_parts(angle)[:-1]) else angle


def _degrees(angle: re.Match[str]) -> float:
    parts = [float(part) for part in _parts(angle)]
    if any(part >= 60 for part in parts[1:]):
        raise InputError(f"{angle[0]} is no angle: minutes and seconds are below 60.")
    if angle["sign"] and _side(angle):
        raise InputError(f"{angle[0]} has both a sign and a letter. Keep one of them.")
    size = sum(part / 60**place for place, part in enumerate(parts))
    return -size if angle["sign"] == "-" or _side(angle) in ("S", "W") else size


def _halves(text: str) -> tuple[re.Match[str], re.Match[str]] | None:
    """The text cut into two angles, if that can be done in only one sensible way."""
    pairs = {}
    for cut in _CUT.finditer(text):
        first, second = _angle(text[: cut.start()]), _angle(text[cut.end() :])
        if first and second and bool(_side(first)) == bool(_side(second)):
            pairs[first[0], second[0]] = first, second
    found = list(pairs.values())
    if len(found) > 1 or not re.search("[°NSEW]", text):
        found = [pair for pair in found if len(_parts(pair[0])) == len(_parts(pair[1]))]
    return found[0] if len(found) == 1 else None


def read_angles(text: str) -> Angles | None:
    """Of text in capitals, with decimal points. None if it is no pair of angles."""
    names = _NAMED.findall(text)
    if not (halves := _halves(_NAMED.sub("", text).translate(_MARKS).replace("''", '"').strip())):
        return None
    first, second = map(_degrees, halves)
    are_latitudes = [_side(angle) in "NS" for angle in halves if _side(angle)]
    has_letters = bool(are_latitudes)
    are_latitudes = are_latitudes or [bool(name) for name in names]
    if len(are_latitudes) == 2 and are_latitudes[0] == are_latitudes[1]:
        raise InputError("Give one latitude (N or S) and one longitude (E or W).")
    if are_latitudes == [False, True]:
        first, second = second, first
    return Angles(first, second, len(are_latitudes) == 2, has_letters)
