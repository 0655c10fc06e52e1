"""The table of operations: a row for everything that a node can be. No node can be made without one.

The comment above a row gives the node's arguments in brackets, and then its `data`.
"""

from idetui.expressions.graph.functions import FUNCTIONS
from idetui.expressions.graph.traits import Linear, Role, Traits, Varies

_NEVER, _SPACE, _TIME, _STATE = Varies.NEVER, Varies.SPACE, Varies.TIME, Varies.STATE
_SYNTAX = Traits(Role.PLACEHOLDER, _NEVER, Linear.NOWHERE, seeded=False, gridded=False)

# fmt: off
OPERATIONS = {
    # () a float
    "number":     Traits(Role.NUMBER,      _NEVER,          Linear.NOWHERE,       seeded=False, gridded=False),
    # (value) its name
    "named":      Traits(Role.ALIAS,       _NEVER,          Linear.JOINTLY,       seeded=False, gridded=False),
    # (key, any values that are not plain numbers) a `Lookup`
    "lookup":     Traits(Role.LOOKUP,      _NEVER,          Linear.NOWHERE,       seeded=False, gridded=False),

    # The generation; a species or another field, by name; and the past of a value that is no field, by name.
    "time":       Traits(Role.INPUT,       _TIME,           Linear.NOWHERE,       seeded=False, gridded=False),
    "state":      Traits(Role.INPUT,       _STATE | _SPACE, Linear.NOWHERE,       seeded=False, gridded=False),
    "recalled":   Traits(Role.INPUT,       _STATE,          Linear.NOWHERE,       seeded=False, gridded=False),

    # () "x" or "y"
    "coordinate": Traits(Role.LANDSCAPE,   _SPACE,          Linear.NOWHERE,       seeded=False, gridded=False),
    # () a raster: its values, and 1 where it has any
    "map":        Traits(Role.LANDSCAPE,   _SPACE,          Linear.NOWHERE,       seeded=False, gridded=True),
    "has data":   Traits(Role.LANDSCAPE,   _SPACE,          Linear.NOWHERE,       seeded=False, gridded=True),
    # () an array, which theory has cut from another landscape
    "field":      Traits(Role.LANDSCAPE,   _SPACE,          Linear.NOWHERE,       seeded=False, gridded=True),
    # (smoothness) a `Site`
    "rockies":    Traits(Role.LANDSCAPE,   _SPACE,          Linear.NOWHERE,       seeded=True,  gridded=True),

    # (generation, the distribution's arguments) a `Site`: a number for each cell, and one for all cells
    "draw":       Traits(Role.DRAW,        _SPACE,          Linear.NOWHERE,       seeded=True,  gridded=True),
    "once":       Traits(Role.DRAW,        _NEVER,          Linear.NOWHERE,       seeded=True,  gridded=False),

    # See `classes/nodes.py`.
    "numbers":    Traits(Role.CLASSES,     _NEVER,          Linear.NOWHERE,       seeded=False, gridded=False),
    "stack":      Traits(Role.CLASSES,     _NEVER,          Linear.JOINTLY,       seeded=False, gridded=False),
    "pick":       Traits(Role.CLASSES,     _NEVER,          Linear.JOINTLY,       seeded=False, gridded=False),
    "sum":        Traits(Role.CLASSES,     _NEVER,          Linear.JOINTLY,       seeded=False, gridded=False),
    "transposed": Traits(Role.CLASSES,     _NEVER,          Linear.JOINTLY,       seeded=False, gridded=False),
    "@":          Traits(Role.CLASSES,     _NEVER,          Linear.EACH_FACTOR,   seeded=False, gridded=False),

    # (field)
    "total":      Traits(Role.REDUCTION,   _NEVER,          Linear.JOINTLY,       seeded=False, gridded=False),
    "mean":       Traits(Role.REDUCTION,   _NEVER,          Linear.JOINTLY,       seeded=False, gridded=False),
    "peak":       Traits(Role.REDUCTION,   _NEVER,          Linear.NOWHERE,       seeded=False, gridded=False),

    # (the shape's arguments) a `KernelPlan`
    "kernel":     Traits(Role.KERNEL,      _NEVER,          Linear.NOWHERE,       seeded=False, gridded=False),
    # (kernel, field): by one kernel, by a walk or a kernel for each source cell, and a kernel's transpose
    "convolve":   Traits(Role.DISPERSAL,   _SPACE,          Linear.EXCEPT_FIRST,  seeded=False, gridded=False),
    "scatter":    Traits(Role.DISPERSAL,   _SPACE,          Linear.EXCEPT_FIRST,  seeded=False, gridded=False),
    "gather":     Traits(Role.DISPERSAL,   _SPACE,          Linear.NOWHERE,       seeded=False, gridded=False),
    # (a draw, kernel, counts, perhaps the habitat) the expression's key. It is linear on average.
    "land":       Traits(Role.DISPERSAL,   _NEVER,          Linear.EXCEPT_SECOND, seeded=False, gridded=False),

    # (the loop's inputs) a `Loop`; and (loop) the index of one of its outputs
    "loop":       Traits(Role.FUSED,       _NEVER,          Linear.NOWHERE,       seeded=False, gridded=False),
    "part":       Traits(Role.FUSED,       _NEVER,          Linear.NOWHERE,       seeded=False, gridded=False),

    # (value, delay) a `Lag`. A run replaces it by an input, and theory by rows of the state.
    "lag":        Traits(Role.PLACEHOLDER, _NEVER,          Linear.JOINTLY,       seeded=False, gridded=False),

    # What is read from a preset, and replaced when `Namespace` links the names.
    **dict.fromkeys(("name", "table", "look up", "stripes"), _SYNTAX),
    **dict.fromkeys(("listed", "each class", "index", "sum of", "transpose", "matrix product"), _SYNTAX),

    **{
        name: Traits(Role.FUNCTION, _NEVER, function.linear, seeded=False, gridded=False)
        for name, function in FUNCTIONS.items()
    },
}
# fmt: on


class MissingCaseError(NotImplementedError):
    """A fault in idetui: an operation has reached code that does not say what to do with it."""

    def __init__(self, op: str, place: str) -> None:
        super().__init__(f'the operation "{op}" has no case in {place}.')
