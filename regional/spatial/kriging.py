"""Kriging with elevation and other covariates, and the variance of its error."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from regional.arrays import Floats, Ints
from regional.spatial.covariance import Covariance, Standardised, fit_covariance, invert
from regional.spatial.surface import Sites

# The likelihood costs n³, so a larger network is represented by samples of this size.
_LARGEST_SAMPLE = 700
_VARIANCE_NEIGHBOURS = 12
_ROWS_AT_ONCE = 256
# In units of the gauges' own variance. Maps stay near the gauged range, which limits their error.
_LARGEST_VARIANCE = 2.0


@dataclass(frozen=True)
class _Standardiser:
    gauges: Sites

    @property
    def extent_m(self) -> float:
        return float(np.sqrt(self.gauges.xy_m.var(axis=0).sum()))

    def __call__(self, sites: Sites) -> Standardised:
        """Covariates are held within the gauged range, since their effect beyond is unknown."""
        gauged, wanted = (
            np.column_stack([s.ruggedness, s.elevation_m, s.covariates])
            for s in (self.gauges, sites)
        )
        deviation = np.where(np.ptp(gauged, axis=0) > 1e-6, gauged.std(axis=0), np.inf)
        scores = (
            np.clip(wanted, gauged.min(axis=0), gauged.max(axis=0)) - gauged.mean(axis=0)
        ) / deviation
        xy = (sites.xy_m - self.gauges.xy_m.mean(axis=0)) / self.extent_m
        return Standardised(xy, scores[:, 1], scores[:, 0], scores[:, 1:])


@dataclass(frozen=True)
class Kriging:
    standardise: _Standardiser
    covariance: Covariance
    gauges: Standardised
    noise: Floats
    weights: Floats
    mean: float
    deviation: float
    left_out: Floats

    @property
    def settings(self) -> dict[str, object]:
        extent_km, shape = self.standardise.extent_m / 1000, self.covariance.shape
        return {
            "smoother": "kriging",
            "local_range_km": float(np.exp(shape.local_range) * extent_km),
            "regional_range_km": float(np.exp(shape.regional_range) * extent_km),
        }

    def predict(self, sites: Sites) -> Floats:
        return self.mean + self.deviation * self.covariance.times(
            self.standardise(sites), self.gauges, self.weights
        )

    def error_variance(self, sites: Sites) -> Floats:
        """Of a prediction from the nearest gauges alone, which is a little above the true one."""
        return self._variance(self.standardise(sites), first_rank=1)

    @property
    def left_out_variance(self) -> Floats:
        return self._variance(self.gauges, first_rank=2)

    def _variance(self, places: Standardised, first_rank: int) -> Floats:
        ranks = list(range(first_rank, min(first_rank + _VARIANCE_NEIGHBOURS, len(self.noise) + 1)))
        nearest = np.sort(KDTree(self.gauges.xy).query(places.xy, ranks)[1], axis=1)
        # Many cells have the same neighbours, and share one inverse.
        whole_rows = np.ascontiguousarray(nearest).view(f"V{nearest.itemsize * len(ranks)}").ravel()
        _, first, group = np.unique(whole_rows, return_index=True, return_inverse=True)
        neighbours = self.gauges[nearest[first]]
        own = (self.covariance.nugget(neighbours) + self.noise[nearest[first]])[
            :, :, None
        ] * np.eye(len(ranks))
        inverse = np.linalg.inv(self.covariance.between(neighbours, neighbours) + own)
        toward = self.covariance.between(places[:, None], self.gauges[nearest])
        explained = (toward @ inverse[group] @ toward.mT)[:, 0, 0]
        variance = self.covariance.variance(places) - explained
        return np.asarray(self.deviation**2 * variance / np.hypot(1, variance / _LARGEST_VARIANCE))

    def effect_of(self, feature: Floats, values: Floats) -> tuple[float, float]:
        """The slope of the values on a feature of the gauges, beyond what the map explains,
        and the variance of that slope."""
        centred = feature - feature.mean()
        whitened = _precision(self.covariance, self.gauges, self.noise) @ centred
        information = max(float(whitened @ centred), 1e-12)
        return float(
            whitened @ (values - values.mean())
        ) / information, self.deviation**2 / information


def _precision(covariance: Covariance, gauges: Standardised, noise: Floats) -> Floats:
    matrix = np.empty((len(noise), len(noise)))
    for rows in (slice(n, n + _ROWS_AT_ONCE) for n in range(0, len(noise), _ROWS_AT_ONCE)):
        matrix[rows] = covariance.between(gauges[rows], gauges)
    return invert(matrix, covariance.nugget(gauges) + noise)[0]


def _samples(xy: Floats) -> list[Ints]:
    """The whole network; or one thin sample for the long range and two clusters for the short."""
    if len(xy) <= _LARGEST_SAMPLE:
        return [np.arange(len(xy))]
    order, size = np.lexsort(xy.T[::-1]), min(_LARGEST_SAMPLE * 2 // 3, len(xy) // 3)
    samples = [order[np.linspace(0, len(xy) - 1, size).astype(int)]]
    for centre in xy[order[[len(xy) // 4, 3 * len(xy) // 4]]]:
        rest = np.setdiff1d(order, np.concatenate(samples))
        samples.append(rest[np.argsort(np.hypot(*(xy[rest] - centre).T), kind="stable")[:size]])
    return samples


def fit_kriging(sites: Sites, values: Floats, variance: Floats) -> Kriging:
    """Here `variance` must be the true sampling variance, not just proportional to it."""
    standardise, mean, deviation = (
        _Standardiser(sites),
        float(values.mean()),
        max(float(values.std()), 1e-6),
    )
    gauges, scores, noise = standardise(sites), (values - mean) / deviation, variance / deviation**2
    covariance = fit_covariance(
        [(gauges[rows], scores[rows], noise[rows]) for rows in _samples(gauges.xy)]
    )
    precision = _precision(covariance, gauges, noise)
    weights = precision @ scores
    left_out = values - deviation * weights / np.diag(precision)
    return Kriging(standardise, covariance, gauges, noise, weights, mean, deviation, left_out)
