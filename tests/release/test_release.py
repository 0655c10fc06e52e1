"""What the first release printed and saved, in `records`, which are never written again. New columns may follow."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from tests.support import in_process

RECORDS = Path(__file__).parent / "records"
PRINTED = json.loads((RECORDS / "printed.json").read_text())


@pytest.fixture(autouse=True)
def among_the_records(own_folders):
    shutil.copytree(RECORDS, ".", dirs_exist_ok=True, copy_function=shutil.copyfile)


def printed_by(command):
    """In this process, which saves a start for each of fifty commands."""
    return in_process(*command.split()).stdout


def value(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def nearly(cell):
    read = value(cell)
    return read if isinstance(read, str) else pytest.approx(read, rel=1e-9, abs=1e-12, nan_ok=True)


def assert_agrees(now, then):
    for new, old in zip(csv.reader(now.splitlines()), csv.reader(then.splitlines()), strict=True):
        assert list(map(value, new[: len(old)])) == list(map(nearly, old))


@pytest.mark.parametrize("command", PRINTED["commands"])
def test_a_command_prints_what_it_did(command):
    assert_agrees(printed_by(command), PRINTED["commands"][command])


def test_an_interrupted_sweep_goes_on():
    printed_by(PRINTED["interrupted"]["command"])
    assert_agrees(Path("sweep.csv").read_text(), PRINTED["interrupted"]["sweep.csv"])
