"""What the archives hold for a region, and how much of it is still to be fetched."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import shapely

from regional.io.archives import copernicus, natural_earth
from regional.io.archives.archive import Archive, Gauge, Publisher, Search, Shelf
from regional.io.archives.catalogue import ARCHIVES
from regional.io.archives.downloads import Client, Unavailable
from regional.io.archives.integrity import is_plain_name
from regional.messages import InputError, some, warn
from regional.methods.mapping import LEAST_SITES
from regional.spatial.globe import widened
from regional.spatial.landscape import WIDEST_RADIUS_M
from regional.stages.fetch_region import Region

Item = TypeVar("Item")
_FILES_SIZED = 100


@dataclass(frozen=True)
class Offer:
    """One archive's gauges."""

    archive: Archive
    gauges: list[Gauge]

    @property
    def urls(self) -> list[str]:
        return [url for gauge in self.gauges for url in gauge.urls]

    def path(self, url: str, folder: Path) -> Path:
        return folder / self.archive.publisher.folder / url.rpartition("/")[2]

    def held_in(self, folder: Path) -> "Offer":
        """With only the files that have arrived, and the gauges that have any."""
        held = {url for url in self.urls if self.path(url, folder).exists()}
        gauges = [replace(g, urls=tuple(u for u in g.urls if u in held)) for g in self.gauges]
        return Offer(self.archive, [gauge for gauge in gauges if gauge.urls])


@dataclass(frozen=True)
class Plan:
    offers: list[Offer]
    tiles: list[copernicus.Tile]
    cell_m: float
    lists: dict[Path, Publisher]

    def tiles_lacking(self, folder: Path) -> list[copernicus.Tile]:
        return [tile for tile in self.tiles if not copernicus.is_held(tile, folder, self.cell_m)]


def spread(items: Sequence[Item], most: int) -> Sequence[Item]:
    """An even sample."""
    return items[:: max(-(-len(items) // most), 1)]


def gauges_of(offers: Sequence[Offer]) -> list[Gauge]:
    return [gauge for offer in offers for gauge in offer.gauges]


def require_enough(offers: Sequence[Offer], region: Region, min_years: int) -> None:
    if (count := len({gauge.station for gauge in gauges_of(offers)})) < LEAST_SITES:
        raise InputError(
            f"Too few gauges: the archives give {count} with {min_years} years in and around "
            f"{region.name}, and a map needs {LEAST_SITES}. Widen --margin, lower --min-years, "
            "or give gauges of your own to `ombrian run`."
        )


def _is_safe(gauge: Gauge) -> bool:
    names = [gauge.station, *(url.rpartition("/")[2] for url in gauge.urls)]
    return all(map(is_plain_name, names))


def _offer(archive: Archive, search: Search) -> Offer:
    gauges = archive.find(search)
    if unsafe := [repr(gauge.station) for gauge in gauges if not _is_safe(gauge)]:
        warn(f"{archive.publisher.title}: skipped {some(unsafe)}, which cannot name a file.")
    return Offer(archive, list(filter(_is_safe, gauges)))


def _offers(search: Search, lists: dict[Path, Publisher]) -> list[Offer]:
    """Also notes whose each list is. A study can do without any archive but the first."""
    offers = []
    for archive in ARCHIVES:
        try:
            offers.append(_offer(archive, search))
        except Unavailable as error:
            if archive is ARCHIVES[0]:
                raise
            warn(f"The recorders of {archive.publisher.title} are left out. {error}")
        lists |= {path: archive.publisher for path in search.lists.used if path not in lists}
    return [offer for offer in offers if offer.gauges]


def make_plan(shelf: Shelf, region: Region, margin_m: float, min_years: int, cell_m: float) -> Plan:
    lists = dict.fromkeys(shelf.used, natural_earth.PUBLISHER)
    area = widened(region.outline, margin_m)
    shapely.prepare(area)
    offers = _offers(Search(shelf, area, min_years), lists)
    require_enough(offers, region, min_years)
    outside = [shapely.Point(gauge.lon, gauge.lat) for gauge in gauges_of(offers)]
    shapely.prepare(region.outline)
    outside = [point for point in outside if not region.outline.intersects(point)]
    # A run looks at the landscape this far around each cell and gauge.
    ground = widened(shapely.GeometryCollection([region.outline, *outside]), 2 * WIDEST_RADIUS_M)
    tiles = copernicus.tiles_over(shelf, ground)
    lists |= {path: copernicus.PUBLISHER for path in shelf.used if path not in lists}
    return Plan(offers, tiles, cell_m, lists)


def _bytes_in(client: Client, urls: list[str]) -> float:
    """Asking for each of thousands of sizes would take as long as fetching the files."""

    def size(url: str) -> int:
        try:
            return client.size(url)
        except Unavailable:
            return 0  # the download will say what is wrong

    sample = spread(urls, _FILES_SIZED)
    return sum(client.each(size, sample, "Sizes")) * len(urls) / len(sample) if urls else 0.0


def megabytes_to_fetch(client: Client, plan: Plan, folder: Path) -> float:
    tiles = [tile.url for tile in plan.tiles_lacking(folder) if tile.is_land]
    total = _bytes_in(client, tiles) * copernicus.share_read(plan.cell_m)
    for offer in plan.offers:
        total += _bytes_in(client, [u for u in offer.urls if not offer.path(u, folder).exists()])
    return total / 1e6
