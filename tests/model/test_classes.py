"""Classes: what they compute, how they are written and set, and what is said of bad ones."""

from pathlib import Path

import numpy as np
import pytest

import idetui
from idetui import IdetuiError, Model
from idetui.simulation.run import Run
from tests.model.structured import pair
from tests.simulation.batch.test_batch import require_same
from tests.simulation.compiled.test_compiled import compiled
from tests.support import run

STAGES = """
[classes]
stage = ["seed", "rosette", "adult"]
kind = 2
[parameters]
f = 12
b = { by = "stage", value = [1.5, 0, 0.3], min = 0, max = 2 }
A = { by = "stage", value = [
    [0.2, 0, "f"],  # seeds
    [0.3, 0.4, 0],
    [0, 0.3, 0.6],
] }
[species.N]
by = "stage"
start = [1, 2, 3]
next = "A @ N"
"""
A = np.array([[0.2, 0, 12], [0.3, 0.4, 0], [0, 0.3, 0.6]])
N = np.array([1.0, 2, 3])
STAGE = Model.from_text(STAGES)


@pytest.mark.parametrize("seed", range(40))
def test_classes_are_the_same_as_separate_species(seed):
    both = pair(seed)
    whole, separate = run(both.with_classes, 8), run(both.separate, 8)
    expected = np.array([separate[f"N{i}"] for i in range(both.count)])
    np.testing.assert_allclose(whole["N"], expected, rtol=1e-10, atol=1e-14)
    np.testing.assert_allclose(whole.series["N"], sum(separate.series[f"N{i}"] for i in range(both.count)), rtol=1e-10)
    np.testing.assert_allclose(whole["P"], separate["P"], rtol=1e-10)


@pytest.mark.parametrize("seed", range(16))
def test_a_batch_has_the_very_numbers_of_each_run(seed):
    model = pair(seed).with_classes
    noisy = f"poisson(50 * ({model.species['N'].next.text})) / 50 * once(lognormal(0*c, 0.1)) * uniform(0.9, 1.1)"
    model = model.with_settings({"N.next": noisy})
    varied = {"f": [1.7, 0.5, 2, 1], "b.1": [1, 0.5, 2, 0.7]}
    assert require_same(model, 5, [1, 2, 3, 4], compiled=bool(seed % 2), **varied) == 4


@pytest.mark.parametrize("seed", [3, 8])
def test_the_compiled_path_agrees(seed):
    model = pair(seed, '[space]\ncells = [12, 9]\nhabitat = "x + y > 3"\n').with_classes
    np.testing.assert_allclose(compiled(model, 6)["N"], run(model, 6)["N"], rtol=1e-11, atol=1e-15)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("A %*% N", A @ N),
        ("A @ A @ N", A @ A @ N),
        ("(A @ (b * A)) @ N", A @ np.diag([1.5, 0, 0.3]) @ A @ N),
        ("2 + b * A @ N / 4", 2 + np.diag([1.5, 0, 0.3]) @ A @ N / 4),
        ("A @ 1", A.sum(axis=1)),
        ("(A / sum(A)) @ N", (A / A.sum(axis=0)) @ N),
        ("(stage == from_stage + 1) @ N", [0, 1, 2]),
        ("from_stage^2 @ N", [36, 36, 36]),
        ("A[seed, adult] * N[2] + stage * dstage", [25, 26, 27]),
        ('(A @ N)[adult] * N["seed"]', [2.4] * 3),
        ("sum(N) + sum(kind)", [9, 9, 9]),
        ("A @ N - transpose(A) @ 1 * N + 40", A @ N - A.sum(axis=0) * N + 40),
        ("N^stage", [1, 4, 27]),
    ],
)
def test_what_is_written_means_what_it_does_on_paper(text, expected):
    np.testing.assert_allclose(run(STAGE, 1, **{"N.next": text})["N"], expected)


def test_a_power_of_a_matrix_earns_a_notice():
    assert "raises each entry" in STAGE.with_settings({"N.next": "A^2 @ N"}).notices[0]
    assert not STAGE.with_settings({"N.next": "(A.^2 + from_stage^2) @ N"}).notices


def test_columns_and_shapes():
    line = run(STAGE, 2, **{"space.cells": [4], "space.x": [0, 2], "measures.old": "total(N)[adult]"})
    assert list(line.series) == ["generation", "N", "N_seed", "N_rosette", "N_adult", "old"]
    assert line["N"].shape == (3, 4)
    assert line.series["N_adult"][-1] == line.series["old"][-1] == pytest.approx(2 * (A @ A @ N)[2])
    assert line.series["N"][-1] == pytest.approx(2 * (A @ A @ N).sum())
    ranged = Model.from_text(
        '[classes]\ns = { count = 4, range = [1, 3] }\n[species.N]\nby = "s"\nstart = "s * ds"\nnext = 1'
    )
    assert run(ranged, 0)["N"].tolist() == [0.625, 0.875, 1.125, 1.375]
    assert list(run(ranged, 1).series) == ["generation", "N"]


def test_classes_beside_a_list_of_starts():
    settings = {"species.P.start": [1, 2], "species.P.next": "P", "N.next": "P * A @ N"}
    copies = run(STAGE, 1, **settings)
    np.testing.assert_allclose(copies["N"], np.outer(A @ N, [1, 2]))
    assert copies.series["N_adult_2"][-1] == pytest.approx(4.8)
    assert require_same(copies.model, 3, [1, 2], f=[3, 4]) == 2


def test_a_draw_is_by_class_only_if_its_arguments_are():
    shared, own = (run(STAGE, 1, **{"N.next": text})["N"] for text in ("uniform(0, 1)", "uniform(0*stage, 1)"))
    assert (len({*shared}), len({*own})) == (1, 3)
    twin = Run(STAGE.with_settings({"N.next": "poisson(A @ N)"}), mean_field=True)
    twin.step(2)
    np.testing.assert_allclose(twin["N"], A @ A @ N)


@pytest.mark.parametrize("sigma", ["1", "1 + 0*stage", "1 + 0*stage + x/100"])
def test_each_class_of_whole_individuals_has_its_own_luck(sigma):
    kernel = {"shape": "gaussian", "sigma": sigma, "individuals": True}
    settings = {"space.cells": [12], "kernels.K": kernel, "N.start": "500 * (x < 1)", "N.next": "K(N)"}
    moved = run(STAGE, 2, **settings)
    assert moved["N"].sum(axis=1).tolist() == [500] * 3
    assert len({row.tobytes() for row in moved["N"]}) == 3
    assert require_same(moved.model, 3, [1, 2]) == 2


@pytest.mark.parametrize("key", ["A.seed.adult", "A[seed, adult]", "parameters.A.1.3"])
def test_an_entry_is_set_like_any_parameter(key):
    changed = STAGE.with_settings({key: 5, "b.adult": "f / 2", "species.N.start.seed": 0, "b.max": 7})
    assert changed.parameters["A.seed.adult"].number == 5
    assert changed.parameters["b.seed"].max == 7
    assert "# seeds" in changed.text
    assert run(changed, 1, **{"N.next": "A @ N + b"})["N"] == pytest.approx([16.5, 0.8, 8.4])


def from_file(contents, classes='["a", "b", "c"]'):
    Path("m.csv").write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    text = f'[classes]\ns = {classes}\n[parameters]\nM = {{ by = "s", file = "m.csv" }}\n'
    return Model.from_text(f'{text}[species.N]\nby = "s"\nstart = 1\nnext = "N"')


@pytest.mark.parametrize(
    "contents",
    [
        "1,2,3\n4,5,6\n7,8,9.5\n",
        ",c,a,b\nb,6,4,5\na,3,1,2\nc,9.5,7,8\n",
        '"V1" "V2" "V3"\n"1" 1 2 3\n"2" 4 5 6\n"3" 7 8 9.5\n',
        "Links between ponds;;;\r\n;A;B;C\r\nA;1;2;3\r\nB;4;5;6\r\n\r\nC;7;8;9,5\r\n".encode("utf-16"),
        "b,c,a\n5,6,4\n8,9.5,7\n2,3,1\n",
        "from\\to,a,b,c\na,1,4,7\nb,2,5,8\nc,3,6,9.5\n",
        ",0,1,2\n0,1,2,3\n1,4,5,6\n2,7,8,9.5\n",
    ],
)
def test_a_matrix_is_read_as_it_is_saved(contents):
    assert from_file(contents).lists["M"].entries.tolist() == [[1, 2, 3], [4, 5, 6], [7, 8, 9.5]]


def test_a_list_is_read_by_its_labels_and_its_entries_can_be_set():
    for contents in "pond,room\nc,3\na,1\nb,2\n", "b,a,c\n2,1,3\n", "1\n2\n3\n":
        assert from_file(contents).lists["M"].entries.tolist() == [1, 2, 3]
    assert from_file("1\n2\n3\n").with_settings({"M.b": 7}).lists["M"].entries.tolist() == [1, 7, 3]
    assert from_file(",y,x\nx,1,2\ny,3,4\n", "2").lists["M"].entries.tolist() == [[2, 1], [4, 3]]


def test_a_large_network_needs_only_a_short_preset():
    links = np.random.default_rng(0).random((162, 162)) / 81
    model = from_file("\n".join(",".join(map(repr, row)) for row in links.tolist()), "162")
    np.testing.assert_allclose(run(model, 2, **{"N.next": "M @ N"})["N"], links @ links.sum(axis=1))


@pytest.mark.parametrize(
    ("contents", "words"),
    [
        ("1,2\n3,4\n5,6\n", "3 rows and 2 columns of numbers, which is not square"),
        ("1,2\n3,4\n", "s has 3 classes"),
        (",a,b,z\na,1,2,3\nb,4,5,6\nz,7,8,9\n", "c is missing or repeated, and z is not a class"),
        ("1,2,3\n4,NA,6\n7,8,9\n", "row 2, column 2 is missing"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(contents, words):
    with pytest.raises(IdetuiError, match=f"m.csv.*{words}"):
        from_file(contents)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"b": [1, 2]}, "the list has 2 entries, but stage has 3 classes"),
        ({"A": [[1, 2, 3], [1, 2], [1, 2, 3]]}, "not square: row 2 has 2 entries"),
        ({"N.start": [1, 2]}, "the list has 2 entries, but stage has 3"),
        ({"N.next": "N[adlut]"}, "stage has no class adlut. Did you mean adult"),
        ({"N.next": "N[0]"}, "no class 0. Its classes are seed, rosette, adult, or 1 to 3"),
        ({"N.next": "N[stage - 1]"}, "an index is one class"),
        ({"N.next": "N * kind"}, "mixes a value by stage with a value by kind"),
        ({"N.next": "A * N"}, "this is a matrix by stage. A matrix acts on densities through @"),
        ({"N.next": "N - sum(A) * N"}, r"transpose\(A\) @ 1"),
        ({"N.next": "t(A) @ N"}, r"is transpose\(A\) here"),
        ({"N.next": "N(1)"}, r"square brackets: N\[1\]"),
        ({"N.next": "N_adult"}, r"Write N\[adult\]"),
        ({"N.next": "N @ A"}, "@ needs a matrix on its left"),
        ({"N.next": "adult * 2"}, r"adult is a class of stage. Write N\[adult\]"),
        ({"N.next": "f[1]"}, "has no classes"),
        ({"N.next": "A[seed]"}, "two indices"),
        ({"N.next": "sum(f)"}, "sum adds up classes"),
        ({"N.by": "stages"}, "no classes called stages. Did you mean stage"),
        ({"species.P.start": 1, "species.P.next": "N"}, 'has no by = "stage"'),
        ({"measures.m": "N * from_stage"}, "one for each class, not a matrix"),
        ({"measures.m": "N", "measures.m_seed": "1"}, "already has a column m_seed"),
        ({"measures.N_seed": "1"}, "already has a column N_seed"),
        ({"b.seed": "stage"}, "each entry is one value"),
        ({"b.old": 1}, "stage has no class old"),
        ({"A.seed": 1}, "as in A.seed.seed"),
        ({"f": [1, 2, 3]}, "a list needs by"),
        ({"classes.kind": 10**6}, "from 1 to 2,000 classes"),
        ({"classes.kind": ["a", "a"]}, "a is listed twice"),
        ({"classes.kind": ["a b"]}, "cannot name a class"),
        ({"space.cells": [5], "space.habitat": "b"}, "the habitat is one for all classes"),
    ],
)
def test_bad_input_names_its_cause(settings, words):
    with pytest.raises(IdetuiError, match=words):
        STAGE.with_settings(settings)


def test_a_matrix_in_every_cell_is_refused_before_it_fills_the_memory():
    settings = {"space.cells": [1000, 1000], "classes.size": 2000, "G": "dnorm(size, from_size + x)"}
    with pytest.raises(IdetuiError, match="of memory"):
        Run(idetui.load("size-structured", **settings))
