"""What the scores of one method come to, in a few plain sentences."""

import pandas as pd

from regional.validation.later_years import AS_FITTED, MOVED


def _judged(row: pd.Series) -> str:
    finding = "within chance"
    if row["low"] > 1 or row["high"] < 1:
        finding = "too often" if row["low"] > 1 else "too seldom"
    return f"{row['exceedance_ratio']:.2f} times as often as it should be ({finding})"


def verdict(parts: pd.DataFrame, later: pd.DataFrame, method: str) -> str:
    """From the rows of parts.csv and of later.csv."""
    sentences = []
    whole = parts[(parts["method"] == method) & (parts["part"] == "all")]
    whole = whole.set_index(["hidden", "return_period_y"])
    if ("random", 10) in whole.index:
        sentences.append(
            f"Between gauges, the 10-year depth of `{method}` is exceeded "
            f"{_judged(whole.loc['random', 10])}, and the 100-year depth "
            f"{_judged(whole.loc['random', 100]).replace(' as it should be', '')}."
        )
    if ("blocks", 10) in whole.index:
        sentences.append(
            f"Away from gauges, the 10-year depth is exceeded {_judged(whole.loc['blocks', 10])}."
        )
    if later.empty:
        return " ".join([*sentences, "The record is too short to test later years."])
    tens = later[later["return_period_y"] == 10].set_index("depths")
    plain, moved = tens.loc[AS_FITTED], tens.loc[MOVED]
    sentences.append(
        f"Fitted without {plain['first_year']:.0f}–{plain['last_year']:.0f}, the 10-year depth was "
        f"exceeded in those years {_judged(plain)}, and with --as-of "
        f"{_judged(moved).replace(' as it should be', '')}."
    )
    return " ".join(sentences)
