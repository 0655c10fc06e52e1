"""A student's questions lead first to the section that answers them."""

import pytest

from idetui.manual.pages import glossary_entry
from idetui.manual.search import search

ANSWERS = {  # what follows "how do I", and words from the heading of the answer
    "set a kernel from a mean dispersal distance": "mean dispersal distance",
    "how big must a reserve be": "how big a reserve",
    "start the population in two places": "two places",
    "make animals prefer good habitat": "prefer good habitat",
    "count the neighbours of a cell": "Count the neighbours",
    "make weather similar in nearby cells": "correlated in space",
    "copy a figure to my laptop": "off the lab machine",
    "download my graph": "off the lab machine",
    "save a picture": "Save a figure",
    "change a parameter": "Change a parameter",
    "measure the speed of an invasion": "Measure the speed",
    "add a predator": "Add a second species",
    "add harvesting": "Add harvesting",
    "find the probability of extinction": "Estimate the probability",
    "get the numbers into Excel": "Export the numbers",
    "make a bifurcation diagram": "Make a bifurcation diagram",
    "compare two runs": "Compare two runs",
    "add wind": "Add wind",
    "make the grid bigger": "grid bigger",
    "get the same random result again": "Repeat a random run",
    "add a barrier such as a river": "Add a barrier",
    "use my own habitat map": "your own habitat map",
    "fit a model to my data": "Fit a model",
    "enter a Leslie matrix": "Enter a Leslie matrix",
    "add an Allee effect": "Add an Allee effect",
    "make a movie": "Make a movie",
    "tell if it is chaotic": "tell chaos",
    "model climate change": "climate change",
    "quit": "Quit",
    "try many values of a parameter": "Try many values",
    "change the boundary conditions": "Change the boundary",
    "add a dam": "Add a barrier",
    "add ocean currents": "current vary in space",
    "load a shapefile": "your own habitat map",
    "compare two reserve designs": "Compare designs",
    "add seasons": "add seasons",
    "read an Excel file": "Fit a model",
}


@pytest.mark.parametrize("question", ANSWERS)
def test_the_answer_comes_first(question):
    assert ANSWERS[question] in search(f"How do I {question}?")[0].passage.heading


@pytest.mark.parametrize(
    ("question", "word"),
    [("What is a kernel?", "kernel"), ("what does sigma mean", "sigma"), ("what are Allee effects", "Allee effect")],
)
def test_the_glossary_says_what_a_thing_is(question, word):
    assert search(question)[0].passage == glossary_entry(word)
