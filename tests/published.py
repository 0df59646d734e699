"""Synthetic files in the layouts of the public archives, for a mirror to serve."""

import gzip
import io
import zipfile

import geopandas as gpd
import numpy as np
from rasterio import Affine, MemoryFile
from rasterio.shutil import copy

GHCN = "https://noaa-ghcn-pds.s3.amazonaws.com/"
NCEI = "https://www.ncei.noaa.gov/pub/data/ghcn/daily/by_station/"
CHELSA = (
    "https://os.unil.cloud.switch.ch/chelsa02/chelsa/global/bioclim/bio12/1981-2010/"
    "CHELSA_bio12_1981-2010_V.2.1.tif"
)
DEM = "https://copernicus-dem-90m.s3.amazonaws.com/"
OUTLINES = "https://naturalearth.s3.amazonaws.com/10m_cultural/"


def put_outlines(mirror, countries, states):
    """Each is a list of rows, with the publisher's column names."""
    for name, rows in (("admin_0_countries", countries), ("admin_1_states_provinces", states)):
        folder = mirror.folder / name
        folder.mkdir(parents=True)
        gpd.GeoDataFrame(rows, crs=4326).to_file(folder / f"ne_10m_{name}.shp")
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for file in folder.iterdir():
                archive.write(file, file.name)
        mirror.put(f"{OUTLINES}ne_10m_{name}.zip", packed.getvalue())


def put_ghcn(mirror, stations, daily_mm):
    """`daily_mm` has a column for each gauge with a file. The others are only listed."""
    listed, inventory = [], []
    for gauge in stations.itertuples():
        place = f"{gauge.station:11} {gauge.lat:8.4f} {gauge.lon:9.4f}"
        listed.append(f"{place} {gauge.elevation:6.1f}    {gauge.name:30}\n")
        first = getattr(gauge, "first_year", daily_mm.index[0].year)
        inventory += [f"{place} PRCP {first} {daily_mm.index[-1].year}\n"]
        inventory += [f"{place} TMAX 1900 2020\n"]
    mirror.put(GHCN + "ghcnd-stations.txt", "".join(listed))
    mirror.put(GHCN + "ghcnd-inventory.txt", "".join(inventory))
    dates = daily_mm.index.strftime("%Y%m%d").tolist()
    for station, depths in daily_mm.items():
        days = zip(dates, depths.tolist(), strict=True)
        lines = [f"{station},{day},PRCP,{mm * 10:.0f},,,7,\n" for day, mm in days if mm >= 0]
        packed = gzip.compress("".join(lines).encode(), 1)
        mirror.put(f"{GHCN}csv.gz/by_station/{station}.csv.gz", packed)
        mirror.put(f"{NCEI}{station}.csv.gz", packed)


def put_climate(mirror, rain_mm_at, north, south, pixels_per_degree=20):
    """A belt around the globe."""
    size = 1 / pixels_per_degree
    lon, lat = np.arange(-180 + size / 2, 180, size), np.arange(north - size / 2, south, -size)
    rain_mm = rain_mm_at(*np.meshgrid(lon, lat)).round().astype("uint16")
    place = ("EPSG:4326", Affine(size, 0, -180, 0, -size, north))
    options = {"tiled": True, "bigtiff": "yes", "compress": "deflate"}
    with MemoryFile() as file:
        with file.open("GTiff", len(lon), len(lat), 1, *place, "uint16", 65535, **options) as out:
            out.write(rain_mm, 1)
        mirror.put(CHELSA, file.read())


def put_tiles(mirror, corners, heights_at, pixels=40):
    """`corners` maps the middle of a name, such as N54_00_W006_00, to (west, south)."""
    names = []
    for middle, (west, south) in corners.items():
        names.append(name := f"Copernicus_DSM_COG_30_{middle}_DEM")
        steps = np.arange(pixels) / pixels
        heights = heights_at(*np.meshgrid(west + steps, south + 1 - steps)).astype("float32")
        size = 1 / pixels
        transform = Affine(size, 0, west - size / 2, 0, -size, south + 1 + size / 2)
        with MemoryFile() as plain, MemoryFile() as tiled:
            with plain.open(
                "GTiff", pixels, pixels, 1, "EPSG:4326", transform, "float32"
            ) as raster:
                raster.write(heights, 1)
            options = {"compress": "deflate", "overview_count": 2, "resampling": "average"}
            copy(plain.name, tiled.name, driver="COG", blocksize=2048, **options)
            mirror.put(f"{DEM}{name}/{name}.tif", tiled.read())
    mirror.put(DEM + "tileList.txt", "".join(f"{name}\r\n" for name in names))
