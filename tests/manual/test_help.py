"""`idetui help TOPIC`."""

from collections import Counter

from idetui.figures.views import VIEWS
from idetui.manual import pages
from tests.support import in_process


def test_each_topic_is_listed_and_leads_to_its_own_page():
    listing = in_process("help", "topics").stdout
    assert in_process("help", "recipes").stdout == listing
    assert max(Counter(page.topic for page in pages.pages()).values()) == 1
    for page in pages.pages():
        assert f"  {page.topic} " in listing
        assert pages.page_named(page.topic) == page


def test_a_page_an_entry_and_a_command():
    assert "The mosaic view" in in_process("help", "views").stdout
    for words in ["kernel"], ["Dispersal", "kernel"], ["dispersal-kernel"]:
        assert "probability density" in in_process("help", *words).stdout
    flags = in_process("help", "sweep").stdout
    assert "--vary" in flags
    assert "idetui help sweeps" in flags
    assert "\x1b" not in in_process("help", "views").stdout


def test_other_words_are_searched_for():
    assert "idetui resume" in in_process("help", "my", "connection", "dropped").stdout
    assert "  pulled front " in in_process("help", "Allee", "effect").stdout  # a further entry, by its own name
    assert "Did you mean glossary?" in in_process("help", "glosary", code=2).stderr


def test_every_view_has_its_guide():
    for name in *VIEWS, "parameters", "lesson":
        assert len(pages.guide_to(name).body.split()) > 20
