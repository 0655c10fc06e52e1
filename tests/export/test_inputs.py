"""An output replaces an input only as a new version of it."""

import os
from dataclasses import replace
from pathlib import Path

import pytest

from idetui.simulation.storage.attached_data import DataFile, ObservedRun
from idetui.simulation.storage.npz_format import read_saved, save
from tests.support import in_process, run

PRESET = '# mine\n[parameters]\nr = 2 # a guess\n[species.N]\nstart = 1\nnext = "r * N"\n'
COUNTS = "generation,N\n0,1\n1,3\n2,9\n3,28\n"
COMMANDS = {"run": ["-n1"], "ensemble": ["-n1"], "sweep": ["-n1", "--vary=r=1,2"], "fit": ["other.csv", "--free=r"]}


@pytest.fixture(autouse=True)
def given(own_folders):
    Path("m.toml").write_text(PRESET)
    Path("other.csv").write_text(COUNTS)


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def refusal(*arguments):
    before = contents()
    done = in_process(*arguments, code=2)
    assert contents() == before
    return done.stderr


def test_a_preset_may_be_saved_with_new_values_as_in_the_first_release():
    said = in_process("run", "m.toml", "-n0", "--set=r=3", "--out=m.toml").stderr
    assert "has replaced m.toml, the preset itself" in said
    assert "was: r = 2" in said
    assert Path("m.toml").read_text() == PRESET.replace("r = 2", "r = 3")


def test_a_link_to_an_input_is_spared_too():
    os.symlink("m.toml", "link.csv")
    os.link("m.toml", "twin.csv")
    for out in "link.csv", "twin.csv":
        assert "the preset itself" in refusal("run", "m.toml", "--out", out)


def test_a_fit_may_put_its_estimates_in_place_of_the_guesses():
    Path("d.csv").write_text("generation,N\n0,1\n1,3\n2,9\n3,27\n")
    assert "was: r = 2" in in_process("fit", "m.toml", "d.csv", "--free=r", "--out=m.toml").stderr
    assert "# a guess" in Path("m.toml").read_text()
    assert run("m.toml", 1).series["N"] == pytest.approx([1, 3])


def test_a_preset_may_be_written_again_or_added_to():
    assert not in_process("run", "m.toml", "-n1", "--out=m.toml").stderr
    assert Path("m.toml").read_text() == PRESET
    in_process("run", "m.toml", "-n1", "--measure=twice=2*N", "--out=m.toml")
    assert Path("m.toml").read_text().startswith(PRESET)
    assert run("m.toml", 1).series["twice"].tolist() == [2, 4]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_spares_everything_that_it_reads(name):
    Path("far").mkdir()
    Path("rain.csv").write_text("1\n2\n3\n4\n5\n")
    Path("m.toml").write_text(PRESET + '[tables]\nrain = { file = "rain.csv" }\n')
    Path("preset.csv").write_text(PRESET)
    Path("far/d.csv").write_text(COUNTS)
    save(ObservedRun.of(run("m.toml", 1).snapshot(), DataFile.read("far/d.csv")), Path("a.npz"))
    in_process("run", "m.toml", "-n1", "--out=far/a.npz")
    for source, out, role in (
        ("preset.csv", "preset.csv", "the preset itself"),
        ("m.toml", "rain.csv", "which this model reads"),
        ("far/a.npz", "rain.csv", "which this model reads"),
        ("a.npz", "far/d.csv", "this run's data"),
    ):
        assert role in refusal(name, source, *COMMANDS[name], "--out", out)


def test_each_map_of_a_stack_is_spared():
    for year in 0, 1:
        Path(f"k{year}.csv").write_text("5,6,7\n8,9,4\n")
    Path("m.toml").write_text(PRESET + '[space]\ncells = [3, 2]\n[tables]\nk = { maps = "k*.csv" }\n')
    assert "which this model reads" in refusal("run", "m.toml", "--out=k1.csv")


def test_a_saved_run_goes_on_under_its_own_name_with_its_draft():
    save(replace(run("m.toml", 2).snapshot(), draft="# half done"), Path("a.npz"))
    in_process("run", "a.npz", "-n1", "--set=r=3", "--seed=1", "--out=a.npz")
    saved = read_saved(Path("a.npz"))
    assert (saved.series["N"].tolist(), saved.draft) == ([1, 2, 4, 12], "# half done")


def test_a_saved_run_may_start_again_under_its_own_name_as_in_the_first_release():
    save(run("m.toml", 2).snapshot(), Path("a.npz"))
    in_process("run", "a.npz", "-n1", "--seed=2", "--out=a.npz")
    saved = read_saved(Path("a.npz"))
    assert (saved.seed, saved.generation) == (2, 1)


def test_a_new_prj_never_misplaces_a_map():
    Path("cover.csv").write_text("lon,lat,value\n10,50,1\n11,50,2\n10,51,3\n11,51,4\n")
    Path("m.toml").write_text(PRESET + '[space]\nmap = "cover.csv"\ncrs = "EPSG:3035"\n')
    assert "cover.prj would belong to cover.csv" in refusal("run", "m.toml", "--out=cover.asc")
    in_process("run", "m.toml", "-n0", "--out=other.asc")
