"""Numbers in words, which the headline and the report share."""

from collections.abc import Mapping

from idetui.analysis.results import Estimate, Speeds, SpreadSpeed
from idetui.drawing.scales import short
from idetui.errors import joined


def growth_words(growth: Estimate) -> str:
    """What a growth rate λ does, as in "grows by 15% a generation (λ = 1.15)"."""
    if not growth.side_of_one:
        return "neither grows nor shrinks" if growth.uncertainty < 1e-6 else "has a growth rate too near 1 to tell"
    if growth.value >= 1.995:
        return f"grows {short(growth.value, 3)}-fold a generation"
    if growth.value <= 1e-9:
        return "vanishes"
    fewest = 4 if 1 < growth.value < 1.1 else 3  # so that it agrees with the percentage
    digits = next(n for n in range(fewest, 9) if n == 8 or short(growth.value, n) != "1")  # to show its side of 1
    factor = f"λ = {short(growth.value, digits)}"
    if growth.value < 0.01:
        return f"all but vanishes in a generation ({factor})"
    change = short(100 * abs(growth.value - 1), 2)
    return f"{'grows' if growth.value > 1 else 'shrinks'} by {change}% a generation ({factor})"


def speed_words(speeds: Speeds, digits: int = 4) -> str:
    """The speeds by direction, as in "1.2 each way" or "2 left, 3 right"."""
    shown = {direction: short(speed, digits) for direction, speed in speeds.items() if speed is not None}
    by_speed: dict[str, list[str]] = {}
    for direction, speed in shown.items():
        by_speed.setdefault(speed, []).append(direction)
    if len(by_speed) == 1 and len(shown) == len(speeds) > 1:
        return f"{next(iter(by_speed))} each way"
    return ", ".join(f"{speed} {joined(directions)}" for speed, directions in by_speed.items())


def spread_words(spread: SpreadSpeed) -> str:
    """The rest of a sentence whose subject is the population that spreads."""
    speeds = [speed for speed in spread.speeds.values() if speed is not None]
    if not any(speeds):
        return "does not spread."
    about = "about " if spread.uncertainty > 0.01 * max(map(abs, speeds)) else ""
    pushed = ", as a pushed front" if spread.is_pushed else ""
    retreat = " A speed below 0 is a retreat." if min(speeds) < 0 else ""
    return f"spreads at a speed of {about}{speed_words(spread.speeds, 3)}{pushed}.{retreat}"


def state_words(densities: Mapping[str, float], digits: int = 6) -> str:
    """Densities by name, as in "H = 20, P = 3". Of many, only the first few that are not 0 are given."""
    present = {name: value for name, value in densities.items() if value or len(densities) <= 4}
    parts = [f"{name} = {short(value, digits)}" for name, value in present.items()]
    return ", ".join(parts if len(parts) <= 6 else [*parts[:4], f"and {len(parts) - 4} more"]) or "nobody"
