import os
from dataclasses import dataclass
from pathlib import Path

import pytest

import regional
from regional.cli.main import main

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
EXAMPLE = {
    "stations": DATA / "stations.csv",
    "maxima": DATA / "maxima.csv",
    "dem": DATA / "dem.tif",
    "boundary": DATA / "boundary.geojson",
    "resolution": "4km",
}


@pytest.fixture(scope="session")
def real_data():
    """Real networks and agency files, which the project may not ship."""
    folder = os.environ.get("OMBRIAN_REAL_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("OMBRIAN_REAL_DATA does not name a folder of real data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """The output folder of a default run on the synthetic example."""
    out = tmp_path_factory.mktemp("results")
    regional.run(**EXAMPLE, out=out).parameters.close()
    return out


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def ombrian(capsys, tmp_path, monkeypatch):
    """Run the command in a scratch folder. Keywords become flags."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments, **flags):
        for name, value in flags.items():
            values = [] if value is True else value if isinstance(value, tuple) else [value]
            arguments += ("--" + name.replace("_", "-"), *values)
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call
