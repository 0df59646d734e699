"""What the report and the atlas show of each gauge."""

from typing import Any

import pandas as pd

from regional.methods.gridding import Layers
from regional.report import explorer
from regional.stages.network import Network


def gauge_pages(network: Network, layers: Layers, stations: pd.DataFrame) -> Any:
    """In the types of JSON."""
    records = network.records.rescaled(layers.model.window_factors)
    curves = layers.model.curve_at(records.sites)
    return explorer.gauge_data(records, curves, stations.set_index("station")["name"])
