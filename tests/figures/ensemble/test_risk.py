"""What the risk view says, and its saved figure."""

from pathlib import Path

import numpy as np

import idetui
from idetui.drawing import legend, pixels
from idetui.ensemble.tally import Tally
from idetui.export.pictures import write_picture
from idetui.figures import views
from idetui.figures.ensemble import risk
from idetui.figures.scene.scene import Scene
from idetui.simulation.run import Run
from tests.support import model


def test_it_is_offered_only_where_there_is_chance():
    assert "risk" not in views.available(idetui.load("whitefly"))
    assert "risk" in views.available(model("r * N", more='[parameters]\nr = "rand()"'))


def test_fewer_replicates_are_planned_where_each_builds_its_own_kernel_in_every_generation():
    def planned(drift):
        kernel = f'shape = "formula", weight = "exp(-dist)", drift = ["{drift}"]'
        return risk.ensemble_of(Scene(Run(model("poisson(K(N))", 3, "cells = [8, 8]", kernel), 1))).replicates

    assert planned("once(normal(0, 1))") <= 100 < planned("sin(t)") == planned("1")


def test_in_space_it_maps_the_replicates_under_the_same_edits():
    run = Run(model("max(N, (t == 7) * (x < 1) * (rand() < 0.3))", 0, "cells = [3, 2]"), 1)
    run.step(2)
    run.paint("N", (1, 2), 0, 5)
    scene = Scene(run)
    risk.whole_tally(scene)
    [bands, extinct], [maps] = views.describe(scene, "risk").rows
    occupied, arrival = (layer.values for layer in maps.layers)
    np.testing.assert_allclose(occupied, [[0.3, 0, 0], [0.3, 0, 1]], atol=0.05)
    np.testing.assert_equal(arrival, [[8, np.nan, np.nan], [8, np.nan, 2]])
    assert extinct.lines[0].y.tolist()[:4] == [1, 1, 0, 0]
    assert bands.lines[-1].y.tolist() == [0, 0, 5]
    assert "never reached" in views.draw(scene, "risk", 70, 30).text(scene.abilities)


def test_a_lake_and_land_that_is_never_reached_look_different():
    scene = Scene(Run(model("N * (1 + 0*rand())", "x < 1", 'cells = [3, 1]\nhabitat = "x < 2"'), 1))
    risk.whole_tally(scene)
    [maps] = views.describe(scene, "risk").rows[1]
    assert pixels.levels(maps.layers[1], 1, 3, 8).tolist() == [[0, pixels.BLANK, pixels.MISSING]]
    colours = {entry.name: entry.colour for entry in legend.entries(maps)}
    assert colours["never reached"] != colours["not habitat"]


def compared(baseline, changes, seed=1):
    """A scene in which a baseline is kept, with a seed of its own, and then changed."""
    scene = Scene(Run(baseline.with_settings(changes), seed))
    scene.kept_runs = [Scene(Run(baseline, 99)).present.kept("risk")]
    risk.whole_tally(scene)
    return scene


def test_a_kept_scenario_shares_the_seeds_and_has_its_bands_its_map_and_the_difference():
    source = model("N * (rand() < s)", 1, "cells = [2, 1]", more="[parameters]\ns = 0.9").with_settings(
        {"generations": 10}
    )
    figure = views.describe(compared(source, {"s": 0.8}), "risk")
    [bands, extinct], [maps] = figure.rows
    assert [line.name for line in bands.lines] == ["s=0.9", "s=0.8"] and len(bands.bands) == 3
    for layer, expected in zip(maps.layers, (0.9**10, 0.8**10, 0.8**10 - 0.9**10), strict=True):
        np.testing.assert_allclose(layer.values, expected, atol=0.05)
    ends = [idetui.replicate(source.with_settings({"s": s}), 1000, 10, 1)["N"][:, -1] == 0 for s in (0.9, 0.8)]
    assert [line.y[-1] for line in extinct.lines] == [each.mean() for each in ends]
    said = float(figure.notes[0][0].partition("a difference of ")[2].split()[0])
    assert abs(said - 100 * (ends[1].mean() - ends[0].mean())) < 0.51


def test_the_headline_keeps_to_the_baselines_species_and_another_seed_is_no_scenario():
    other = '[species.M]\nstart = 1\nnext = "M * m"\n[parameters]\nm = 1'
    source = model("N * (rand() < 0.9)", more=other).with_settings({"generations": 10})
    assert views.describe(compared(source, {"m": 0}), "risk").notes[0][0].startswith("Chance that N is")
    assert not compared(source, {}).kept_tallies


def test_a_saved_figure_goes_on_from_the_replicates_that_the_app_has():
    scene = Scene(Run(model("poisson(N)", 5).with_settings({"generations": 10}), 1))
    ensemble = risk.ensemble_of(scene)
    scene.risk = Tally(ensemble)
    scene.risk.add(ensemble.compute(range(20)))
    write_picture(scene, Path("a.svg"), "risk")
    dead = (idetui.replicate(scene.model, 1000, 10, 1)["N"][:, -1] == 0).mean()
    assert "to generation 10, seeds 1 to 1000" in Path("a.svg").read_text()
    assert f"Chance that N is extinct at generation 10: {dead:.0%}" in Path("a.svg").read_text()


def test_scrolling_enlarges_each_part_in_turn_and_the_maps_first():
    scene = Scene(Run(model("poisson(N)", 0.2, "cells = [6, 6]").with_settings({"generations": 10}), 1))
    risk.whole_tally(scene)
    titles = []
    for scene.display.scroll in range(1, 7):
        [[part]] = views.describe(scene, "risk").rows
        titles.append(part.title or part.layers[0].titles[-1])
    assert titles == ["occupied", "arrival", "total N", "share extinct", "share extinct", "share extinct"]
    assert scene.display.scroll == 4


def test_the_view_says_what_its_interval_covers():
    for rate, words in {"1": "taken as exact", '"once(uniform(0.5, 1))"': "draws its parameters"}.items():
        source = model("poisson(r * N)", 2, more=f"[parameters]\nr = {rate}").with_settings({"generations": 3})
        scene = Scene(Run(source, 1))
        risk.whole_tally(scene)
        assert words in views.describe(scene, "risk").notes[1][0]
