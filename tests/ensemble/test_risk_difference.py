"""The paired interval for a difference in risk, against its definition and by simulation."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import idetui
from idetui.ensemble.extinction_summary import Z_95
from idetui.ensemble.plan import Block, Ensemble
from idetui.ensemble.risk_difference import LabelledTally, risk_difference, tango
from idetui.ensemble.tally import Tally
from tests.support import in_process, model


@pytest.mark.parametrize(("gained", "lost", "pairs"), [(12, 2, 50), (3, 40, 1000), (7, 9, 20)])
def test_at_each_end_the_score_statistic_is_the_normal_quantile(gained, lost, pairs):
    bounds = tango(gained, lost, pairs)
    for end, sign in (bounds.low, 1), (bounds.high, -1):

        def deviance(q, end=end):
            return -np.dot([gained, lost, pairs - gained - lost], np.log([q + end, q, 1 - 2 * q - end]))

        q = minimize_scalar(deviance, bounds=(max(0, -end), (1 - end) / 2), options={"xatol": 1e-12}).x
        score = (gained - lost - pairs * end) / np.sqrt(pairs * (2 * q + end - end**2))
        assert score == pytest.approx(sign * Z_95, rel=1e-5)


def test_the_extremes_have_their_closed_forms():
    assert (tango(0, 0, 100).low, tango(0, 0, 100).high) == pytest.approx(np.array([-1, 1]) * Z_95**2 / (100 + Z_95**2))
    assert (tango(20, 0, 20).low, tango(20, 0, 20).high) == pytest.approx(((20 - Z_95**2) / (20 + Z_95**2), 1))


@pytest.mark.parametrize("pairs", [20, 100, 1000])
@pytest.mark.parametrize(("gain", "loss"), [(0.02, 0), (0.2, 0), (0.01, 0.01), (0.1, 0.03), (0.25, 0.25), (0.05, 0.7)])
def test_it_covers_the_true_difference_about_95_times_in_100(gain, loss, pairs):
    interval = cache(tango)
    draws = np.random.RandomState(1).multinomial(pairs, [gain, loss, 1 - gain - loss], 2000).tolist()
    covered = np.mean([interval(b, c, pairs).low <= gain - loss <= interval(b, c, pairs).high for b, c, _ in draws])
    is_discrete = pairs * (gain + loss) < 10  # so few pairs differ that no interval can be near 95%
    assert 0.93 <= covered <= (1 if is_discrete else 0.97)


def ended(label, values):
    values = np.array(values, float)
    tally = Tally(Ensemble(model("poisson(N)"), len(values), 1, 0))
    tally.add(Block(range(len(values)), {"N": values[:, None]}, -1 * np.isnan(values)))
    return LabelledTally(label, tally)


def test_the_same_risks_are_told_apart_better_when_the_same_seeds_die():
    baseline = ended("a=0", [0] * 40 + [1] * 60)
    assert risk_difference(baseline, ended("a=1", [0] * 50 + [1] * 50 + [0] * 7), "N") == (
        "Chance that N is extinct at generation 0: 40% with a=0 and 50% with a=1, "
        "a difference of +10 points (95% interval +6 to +17, paired by seed)."
    )
    assert "+10 points (95% interval -9 to +28," in risk_difference(baseline, ended("a=1", [1] * 50 + [0] * 50), "N")


def test_failed_replicates_widen_the_interval_and_leave_no_estimate():
    words = risk_difference(ended("a=0", [1] * 100), ended("a=1", [np.nan] * 50 + [1] * 50), "N")
    assert "95% interval -4 to +60 points, however the 50 failed" in words and "difference of" not in words


def test_the_rounded_risks_differ_by_the_rounded_difference():
    words = risk_difference(ended("a=0", np.arange(1000) >= 284), ended("a=1", np.arange(1000) >= 576), "N")
    assert "28.4% with a=0 and 57.6% with a=1, a difference of +29.2 points" in words


def test_where_nobody_dies_out_a_comparison_is_of_the_presets_own_series():
    more = '[parameters]\nk = 1\n[measures]\nsquare = "N^2"\n[view]\nseries = ["square"]'
    source = model("1 + poisson(k)", more=more)
    Path("m.toml").write_text(source.text)
    said = in_process(
        "ensemble", "m.toml", "--vary", "k=2,5", "-n", 3, "--replicates", 41, "--seed", 1, "--jobs", 1
    ).stderr
    first, second = (idetui.replicate(source.with_settings({"k": k}), 41, 3, 1)["square"][:, -1] for k in (2, 5))
    ranked = np.sort(second - first)
    assert f"a median of {np.median(first):g} with k=2 and {np.median(second):g} with k=5" in said
    assert f"difference is {ranked[20]:+g}, and 90% are from {ranked[2]:+g} to {ranked[38]:+g}" in said
