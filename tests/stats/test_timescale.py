import numpy as np
import pytest
from scipy.stats import rankdata

from regional.stats.timescale import RankedSample, fit_alpha, fit_eta

SCALES_H = np.array([5 / 60, 0.25, 1, 6, 24])


def gauge(rng, eta, years=40):
    return [rng.gumbel(100, 30, years) / (1 + k / 0.2) ** eta for k in SCALES_H]


def test_criterion_equals_plain_ranking():
    samples = gauge(np.random.default_rng(0), 0.7, 20)
    samples[1] = samples[1][:12]
    tops = [
        np.sort(x)[len(x) // 2 :] * (1 + k / 0.3) ** 0.6
        for x, k in zip(samples, SCALES_H, strict=True)
    ]
    ranks = rankdata(np.concatenate(tops))
    groups = np.split(ranks, np.cumsum([len(top) for top in tops])[:-1])
    expected = sum(len(g) * (g.mean() - ranks.mean()) ** 2 for g in groups) / len(ranks)
    assert RankedSample.of(SCALES_H, samples).rank_variance(
        np.array(0.3), np.array(0.6)
    ) == pytest.approx(expected)


def test_common_alpha_and_eta_are_recovered():
    rng = np.random.default_rng(1)
    samples = [RankedSample.of(SCALES_H, gauge(rng, 0.7)) for _ in range(30)]
    alpha_h = fit_alpha(samples)
    assert alpha_h == pytest.approx(0.2, rel=0.15)
    assert fit_eta(samples, alpha_h) == pytest.approx(0.7, abs=0.015)


def test_common_alpha_is_recovered_when_eta_varies():
    rng = np.random.default_rng(2)
    samples = [RankedSample.of(SCALES_H, gauge(rng, eta)) for eta in np.linspace(0.5, 0.85, 30)]
    assert fit_alpha(samples, eta_per_gauge=True) == pytest.approx(0.2, rel=0.15)


@pytest.mark.parametrize("scales", [1, 2, len(SCALES_H)])
def test_many_trials_at_once_rank_as_each_does_alone(scales):
    rounded = [x.round(1) for x in gauge(np.random.default_rng(3), 0.7, 20)[:scales]]
    rounded[-1] = rounded[-1][:13]
    sample = RankedSample.of(SCALES_H[:scales], rounded)
    alphas_h, etas = np.geomspace(0.005, 5, 7), np.linspace(0.05, 0.98, 9)
    alone = [[sample.rank_variance(alpha_h, eta) for eta in etas] for alpha_h in alphas_h]
    assert sample.rank_variance(alphas_h[:, None], etas) == pytest.approx(np.array(alone))
