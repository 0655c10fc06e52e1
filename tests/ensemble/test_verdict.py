"""An ensemble in words."""

from idetui.ensemble.plan import Ensemble
from idetui.ensemble.tally import Tally
from idetui.ensemble.verdict import occupation
from tests.support import model


def test_in_space_it_says_how_much_of_the_habitat_is_occupied():
    source = model("(1 + rand()) * (x < 2)", 1, 'cells = [10]\nhabitat = "x < 8"')
    tally = Tally.of(Ensemble(source, 4, 1, 3, occupied_above={"N": 0.5}))
    assert occupation(tally, "N") == "At generation 3, N occupies 25% of the habitat on average."
