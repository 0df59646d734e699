"""What the keys of a layout accept."""

import re
from collections.abc import Mapping
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from regional.io.tables.text_sheet import SPACES, SPACES_OUTSIDE_TIMES
from regional.messages import InputError, require_choice
from regional.settings import Parser, text, whole
from regional.units import hours

count = whole(1, 10**9)


def one_of(*choices: str) -> Parser:
    def parse(value: Any, key: str) -> str:
        require_choice(key, str(value), choices)
        return str(value)

    return parse


def listed(parse: Parser) -> Parser:
    """One value stands for a list of one."""

    def parse_all(value: Any, key: str) -> tuple[Any, ...]:
        return tuple(parse(item, key) for item in (value if isinstance(value, list) else [value]))

    return parse_all


def keyed(parse: Parser, names: tuple[str, ...] = ()) -> Parser:
    def parse_all(value: Any, key: str) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            raise InputError(f'{key} cannot be {value!r}. Write it like: key."name" = value')
        for name in value if names else ():
            require_choice(f"A name in {key}", name, names)
        return {name: parse(item, f"{key}.{name}") for name, item in value.items()}

    return parse_all


def column(value: Any, key: str) -> str | int:
    return value if isinstance(value, str) else int(count(value, key))


def label(value: Any, key: str) -> str | int:
    return value if isinstance(value, int) and not isinstance(value, bool) else text(value, key)


def separator(value: Any, key: str) -> str:
    given = {"tab": "\t", " ": SPACES}.get(str(value), str(value))
    if given in ('"', "\n", "\r") or len(given) != 1:
        require_choice(
            f"{key}, unless one character,", given, ("tab", SPACES, SPACES_OUTSIDE_TIMES)
        )
    return given


def duration(value: Any, key: str) -> float:
    return hours(str(value), key)


def signed_duration(value: Any, key: str) -> float:
    found = hours(str(value).lstrip("+-"), key)
    if found > 48:
        raise InputError(f"{key} cannot be {value!r}. Give at most 2d either way.")
    return -found if str(value).startswith("-") else found


def matching(pattern: str, examples: str) -> Parser:
    def parse(value: Any, key: str) -> str:
        if not re.fullmatch(pattern, str(value)):
            raise InputError(f"{key} cannot be {value!r}. Write it like {examples}.")
        return str(value)

    return parse


def regular_expression(value: Any, key: str) -> str:
    try:
        return re.compile(str(value)).pattern
    except re.error as error:
        raise InputError(f"{key} is no regular expression ({error}). Correct it.") from error


def zone(value: Any, flag: str) -> str:
    try:
        return ZoneInfo(str(value)).key
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(f"{flag} {value!r} is not known. Write it like Europe/Athens.") from error
