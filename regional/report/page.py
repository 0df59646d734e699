"""Filling the HTML templates. Everything that comes from users' files is escaped."""

import math
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from regional.units import scale_label


def _number(value: Any, digits: int = 3) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_number(item, digits)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(_number(item, digits) for item in value)
    if isinstance(value, float) and math.isfinite(value):
        return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"
    return "–" if value is None or isinstance(value, float) else str(value)


def render(template: str, **content: Any) -> str:
    environment = Environment(
        loader=PackageLoader("regional.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": _number, "scale": scale_label}
    return environment.get_template(template).render(content)
