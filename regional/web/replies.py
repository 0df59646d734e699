"""What goes back to the client."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from regional.io.output.results import plain

_MEDIA_TYPES = {
    "csv": "text/csv",
    "inp": "text/plain",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


@dataclass(frozen=True)
class Reply:
    content: bytes
    media_type: str
    headers: Mapping[str, str] = field(default_factory=dict)


def as_json(content: Any) -> Reply:
    return Reply(json.dumps(plain(content), separators=(",", ":")).encode(), _MEDIA_TYPES["json"])


def as_attachment(content: bytes, file_name: str) -> Reply:
    disposition = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    return Reply(content, _MEDIA_TYPES[file_name.rpartition(".")[2]], disposition)
