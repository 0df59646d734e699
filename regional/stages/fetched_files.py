"""Carrying out a plan: the gauges' files, the elevation tiles, and where each came from."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from regional.io.archives import copernicus
from regional.io.archives.archive import Shelf
from regional.io.archives.downloads import Client, Missing, Unavailable
from regional.io.archives.study_folder import Origin
from regional.messages import some, warn
from regional.stages.fetch_plan import Offer, Plan

# More failures than this are the connection's, and trying the rest would only take long.
_MOST_FAILURES = 10


@dataclass(frozen=True)
class Losses:
    missing: set[str] = field(default_factory=set)
    """Gauges with a file that the archive lists but does not have."""
    failed: dict[str, str] = field(default_factory=dict)
    """Gauges with a file that another try may bring, and what went wrong."""


def _fetch_offer(client: Client, offer: Offer, folder: Path, losses: Losses) -> None:
    stations = {url: gauge.station for gauge in offer.gauges for url in gauge.urls}

    def fetch(url: str) -> None:
        try:
            client.download(url, offer.path(url, folder), offer.archive.opening)
        except Missing:
            losses.missing.add(stations[url])
        except Unavailable as error:
            losses.failed[stations[url]] = str(error)
            if len(losses.failed) > _MOST_FAILURES:
                raise

    client.each(fetch, list(stations), offer.archive.publisher.title)


def fetch_files(client: Client, plan: Plan, folder: Path) -> Losses:
    losses = Losses()
    for offer in plan.offers:
        _fetch_offer(client, offer, folder, losses)
    if losses.missing:
        names = some(sorted(losses.missing), len(losses.missing))
        warn(f"Listed but missing from the archive, and skipped: files of gauge {names}.")
    save = partial(copernicus.save_tile, client, folder, plan.cell_m)
    client.each(save, plan.tiles_lacking(folder), "Elevation")
    return losses


def origins_of(plan: Plan, shelf: Shelf, folder: Path) -> list[Origin]:
    origins = [Origin(path, shelf.used[path], owner) for path, owner in plan.lists.items()]
    for offer in (offer.held_in(folder) for offer in plan.offers):
        origins += [Origin(offer.path(u, folder), u, offer.archive.publisher) for u in offer.urls]
    for tile in plan.tiles:
        url, note = (tile.url, "one level of the tile") if tile.is_land else ("", "sea, at 0 m")
        origins.append(Origin(tile.path(folder), url, copernicus.PUBLISHER, note))
    return origins
