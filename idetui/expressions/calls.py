"""What can be called by name, and the node that each call becomes."""

from collections.abc import Callable
from functools import reduce

from idetui.errors import IdetuiError
from idetui.expressions.draws import DISTRIBUTIONS, Site
from idetui.expressions.functions import FUNCTIONS
from idetui.expressions.graph import ONE, REDUCTIONS, ZERO, Node, make

ALIASES = {
    "ifelse": "where", "pmin": "min", "pmax": "max", "minimum": "min", "maximum": "max",
    "ceiling": "ceil", "arctan2": "atan2", "ln": "log", "power": "^",
}  # fmt: skip
ARGUMENTS = {
    **{name: ("a", "b", "c")[: f.arity] for name, f in FUNCTIONS.items() if name.isidentifier() and name != "negate"},
    **{name: distribution.arguments for name, distribution in DISTRIBUTIONS.items()},
    **dict.fromkeys(REDUCTIONS, ("u",)),
    "where": ("condition", "yes", "no"),
    "clip": ("u", "low", "high"),
    "rescale": ("u", "amount"),
    "rand": (),
    "once": ("draw",),
    "rockies": ("H",),
    "stripes": ("period", "width"),
    "map": ('"file"',),
}
ELSEWHERE = {
    "sum": "total(u)", "trapz": "total(u)", "randn": "normal(0, 1)", "rnorm": "normal(m, sd)", "runif": "uniform(a, b)",
    "rpois": "poisson(m)", "rbinom": "binomial(n, p)", "ones": "1", "zeros": "0", "if": "where(condition, yes, no)",
}  # fmt: skip


def call(written: str, args: list[Node], clock: Node, site: Callable[[str], Site]) -> Node:
    """`clock` is the generation that draws take their stream from; `site` numbers them."""
    name = ALIASES.get(written, written)
    if name in ("min", "max") and len(args) >= 2:
        return reduce(lambda a, b: make(name, a, b), args)
    wanted = ARGUMENTS.get(name, ("a", "b"))
    if len(args) != len(wanted):
        mend = " The largest value on the landscape is peak(u)." if name == "max" else ""
        raise IdetuiError(f"{written} is written {written}({', '.join(wanted)}), but has {len(args)} here.{mend}")
    if name == "rand":
        name, args = "uniform", [ZERO, ONE]
    if name in DISTRIBUTIONS:
        return make("draw", clock, *args, data=site(name))
    match name:
        case "clip":
            return make("min", make("max", args[0], args[1]), args[2])
        case "rescale":  # dividing first keeps an empty landscape empty, since 0/0 is 0
            return args[0] / make("total", args[0]) * args[1]
        case "rockies":
            return make(name, *args, data=site(name))
        case "once" if args[0].op == "draw":
            return make(name, *args[0].args, data=args[0].data)
        case "once":
            raise IdetuiError("once goes directly around a draw, as in 2 * once(normal(0, 1)).")
        case "map":
            raise IdetuiError('map needs a file name in quotes, as in map("forest.asc").')
    return make(name, *args)
