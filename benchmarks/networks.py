"""`ombrian validate` on the real networks, as the tables of docs/validation.md.

python benchmarks/networks.py [NETWORK ...] [--methods calibrated,kriged-gev]
"""

import argparse

import pandas as pd
from real_data import markdown, network_folder, network_settings

import regional
from regional.cli.display import parts_table
from regional.messages import listening
from regional.validation.baseline import BASELINE

NETWORKS = ("canada", "norway", "wupper", "switzerland", "colorado")
DESIGNS = {"random": "Gauges hidden at random", "blocks": "Gauges hidden in blocks"}


def scores(found: regional.Validation, design: str) -> pd.DataFrame:
    """A row per method, with its loss and map error over the baseline's."""
    rows = found.overview[found.overview["hidden"] == design].set_index("method")
    baseline = rows.reindex([BASELINE]).iloc[0]
    table = pd.DataFrame(
        {
            "Loss": (rows["loss"] / baseline["loss"]).map("{:.3f}".format),
            "Map error": (rows["map_error"] / baseline["map_error"]).map("{:.2f}".format),
        }
    )
    table = table.join(rows[["T=10", "T=100", "T=1000"]].map("{:.2f}".format))
    return table.rename(index="`{}`".format)


def parts(found: regional.Validation) -> pd.DataFrame:
    rows = found.parts.query("hidden == 'random' and method == 'calibrated'")
    return parts_table(rows)


def show(title: str, tables: dict[str, pd.DataFrame], row_name: str) -> None:
    table = pd.concat(tables, names=["Network", row_name]).reset_index()
    table["Network"] = table["Network"].str.title().mask(table["Network"].duplicated(), "")
    print(f"{title}:\n\n{markdown(table)}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=NETWORKS)
    parser.add_argument("--methods", help=f"`calibrated` and `{BASELINE}` are always scored")
    options = parser.parse_args()
    methods = options.methods and f"calibrated,{options.methods},{BASELINE}"
    folders = [network_folder(name) for name in options.networks]
    with listening(mute=True):
        results = {
            folder.name: regional.validate(**network_settings(folder), methods=methods)
            for folder in folders
        }
    for design, title in DESIGNS.items():
        show(title, {name: scores(found, design) for name, found in results.items()}, "Method")
    by_part = {name: parts(found) for name, found in results.items()}
    show("`calibrated` by part, with gauges hidden at random", by_part, "Part")


if __name__ == "__main__":
    main()
