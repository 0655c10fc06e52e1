"""Models one step beyond the textbook. Each case's JSON says how its answers were got."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from idetui.analysis import json_report
from idetui.analysis.questions import Questions
from idetui.sweep.plan import parse_spec
from tests.analysis.support import findings

CASES = Path(__file__).parent / "cases"


def matches(entry, wanted):
    if isinstance(wanted, dict):
        return all(matches(entry[key], value) for key, value in wanted.items())
    return math.isclose(entry, wanted, rel_tol=1e-2) if isinstance(wanted, int | float) else entry == wanted


def followed(found, path):
    for step in path:
        if found is not None:
            found = next(entry for entry in found if matches(entry, step)) if isinstance(step, dict) else found[step]
    return found


@pytest.mark.parametrize("name", sorted(path.stem for path in CASES.glob("*.toml")))
def test_case(name):
    case = json.loads((CASES / f"{name}.json").read_text())
    flag, value = case["args"] or ("", "")
    questions = Questions(critical=value)
    if flag == "--along":
        parameter, spec = value.split("=")
        questions = Questions(along=parameter, values=np.array(parse_spec(spec), dtype=float))
    topics = [answer["path"][0] for answer in case["answers"]]
    report = json_report.as_json(findings(CASES / f"{name}.toml", *topics, questions=questions))
    for answer in case["answers"]:
        found, expected = followed(report, answer["path"]), answer["value"]
        if expected == "below 1":
            assert found < 1
        elif expected is None or isinstance(expected, bool):
            assert found is expected
        else:
            assert found == pytest.approx(expected, abs=answer["within"])
