"""KML: the placemarks in the file itself. Links are not followed, and entities are refused."""

import io
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from regional.messages import InputError, warn
from regional.web.limits import LIMITS, require_at_most, require_features, require_vertices
from regional.web.uploads.drawing import Drawing

_MOST_DEPTH = 50
_MOST_TAGS = 1_000_000


def _root(content: bytes) -> Element:
    """With the namespaces taken off the tags."""
    require_at_most(content.count(b"<"), _MOST_TAGS, "tags", "Send only the places that you need.")
    depth = 0
    try:
        for event, element in iterparse(io.BytesIO(content), ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            require_at_most(depth, _MOST_DEPTH, "nested elements", "Use fewer folders.")
            element.tag = element.tag.rpartition("}")[2]
    except InputError:
        raise
    except DefusedXmlException as error:
        raise InputError("The file has a DOCTYPE, which KML does not need. Remove it.") from error
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"The file is not valid KML ({error}). Save it again.") from error
    if element.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError("The file is XML, but not KML. Save it as KML, GeoJSON or GeoPackage.")
    root: Element = element
    return root


def _positions(element: Element) -> Any:
    tuples = re.sub(r" ?, ?", ",", " ".join(element.findtext("coordinates", "").split())).split()
    positions = np.array([text.split(",")[:2] for text in tuples], dtype=float)
    if positions.shape[1:] != (2,) or any(text.count(",") > 2 for text in tuples):
        raise ValueError("positions must be longitude,latitude with spaces between them")
    return positions


def _shapes(parent: Element) -> list[Any]:
    shapes = []
    for element in parent:
        match element.tag:
            case "Point":
                shapes.append(shapely.Point(_positions(element)[0]))
            case "LineString" | "LinearRing":
                shapes.append(shapely.LineString(_positions(element)))
            case "Polygon":
                (shell,) = map(_positions, element.findall("outerBoundaryIs/LinearRing"))
                holes = map(_positions, element.findall("innerBoundaryIs/LinearRing"))
                shapes.append(shapely.Polygon(shell, list(holes)))
            case "MultiGeometry":
                shapes += _shapes(element)
    return shapes


def _fields(placemark: Element) -> dict[str, Any]:
    fields = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    fields |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    name = placemark.findtext("name", "").strip()
    return fields | ({"Name": name} if name else {})


def read_kml(content: bytes) -> Drawing:
    root = _root(content)
    placemarks = list(root.iter("Placemark"))
    if any(True for _ in root.iter("NetworkLink")):
        if not placemarks:
            raise InputError("The KML only links to other files. Save the places themselves.")
        warn("The KML links to other files. Their places were left out.")
    require_features(len(placemarks))
    texts = (element.text or "" for element in root.iter("coordinates"))
    # A position has one comma or two; the exact count comes when they are read.
    require_vertices(sum(max(text.count(",") / 2, 1) for text in texts) - LIMITS.features)
    shapes = []
    for number, placemark in enumerate(placemarks, 1):
        try:
            parts = _shapes(placemark)
        except (ValueError, shapely.GEOSException) as error:
            raise InputError(f"Placemark {number} has no valid coordinates ({error}).") from error
        shapes.append(shapely.GeometryCollection(parts) if parts else None)
    return Drawing(shapes, [_fields(placemark) for placemark in placemarks])
