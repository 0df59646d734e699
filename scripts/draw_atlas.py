"""Remake docs/atlas.png: the atlas of the synthetic region, as Chromium shows it."""

import io
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import regional

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"


def screenshot(address: str) -> bytes:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1360, "height": 1172})
        page.goto(
            f"{address}#curves.scales=10min,1h,3h,24h&curves.show=intensity",
            wait_until="networkidle",
        )
        page.set_input_files("#file", DATA / "catchments.geojson")
        page.wait_for_selector("#curves-panel table")
        page.click(".home")
        page.mouse.move(0, 0)
        page.wait_for_timeout(3000)  # for the tiles to load and fade in
        return page.screenshot()


def main() -> None:
    with tempfile.TemporaryDirectory() as out:
        regional.run(
            stations=DATA / "stations.csv",
            maxima=DATA / "maxima.csv",
            dem=DATA / "dem.tif",
            boundary=DATA / "boundary.geojson",
            resolution="500m",
            window="sliding",
            out=out,
        ).parameters.close()
        command = [sys.executable, "-m", "regional", "serve", out, "--port", "0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                assert server.stderr
                (address,) = re.findall(r"http://\S+", server.stderr.readline())
                picture = Image.open(io.BytesIO(screenshot(address)))
            finally:
                server.terminate()
    picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        ROOT / "docs" / "atlas.png", optimize=True
    )


if __name__ == "__main__":
    main()
