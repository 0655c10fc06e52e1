"""Whatever theory states of a random model, a long run of that model bears out."""

import math

import pytest

from tests.analysis.random_models import Recipe
from tests.analysis.support import findings

SEEDS = range(1, 25)
WALKING_SEEDS = [4, 11, 12, 16, 17, 24]  # among the quickest


@pytest.mark.parametrize("seed", [*SEEDS, *(f"walk-{seed}" for seed in WALKING_SEEDS)])
def test_each_stated_verdict_and_speed_matches_a_long_run(seed):
    recipe = Recipe.drawn(seed) if seed in SEEDS else Recipe.walking(int(seed.removeprefix("walk-")))
    found = findings(recipe.model(), "spread_speed")
    rate, error = recipe.log_growth(2400 if recipe.is_random else 1200)
    assert math.log(found.growth.value) == pytest.approx(rate, abs=4 * error + 0.004)
    if found.spread:
        speed = found.spread.speeds["right"]
        measured = recipe.rightward_speed(900 if recipe.is_random else 420, 1.3 * speed)
        assert measured == pytest.approx(speed, rel=0.08 if recipe.is_random else 0.03, abs=0.01)
    elif rate > 0.1:  # a clear grower may go without a speed only if gaps stop it
        assert recipe.rightward_speed(120, 1) == pytest.approx(0, abs=1e-6)


def test_the_sample_mixes_every_ingredient():
    recipes = [vars(Recipe.drawn(seed)) for seed in SEEDS]
    kinds = {key: len({recipe[key] for recipe in recipes}) for key in recipes[0]}
    assert kinds["good_year"] >= 5
    assert min(kinds[key] for key in ("sides", "width", "banks", "habitat", "good_land", "crowding")) == 3
    assert kinds["staged"] == 2
    walks = " ".join(Recipe.walking(seed).kernel for seed in WALKING_SEEDS)
    assert all(word in walks for word in ("time", "settle", "stripes", "mod(t", "N", "sin("))
