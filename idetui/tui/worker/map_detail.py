"""How coarse the maps of a playing run must be for its frames to cross the link in time."""

import math

# The sizes of a map's pixels, each with the seconds on the link beyond which the next is better. Past 1 they are whole
# characters, which need one colour and not two. Each loses more than the last, so it takes a longer wait to justify.
_LATE = {1: 0.5, 2: 0.8, 4: 1.1, 8: math.inf}
_CHEAP_FRAMES = 3  # in a row before maps are made finer, so that they do not flicker between sizes


class MapDetail:
    """Chooses the least `pixel_size` at which a frame would be in time, if its cost falls as the square of that."""

    def __init__(self) -> None:
        self.pixel_size = 1
        self._cheap_frames = 0

    def note_frame(self, drawn_at: int, link_seconds: float, rate: float) -> None:
        """A frame with pixels of one size took so long to cross the link, at `rate` generations a second."""
        size = next(
            size for size, late in _LATE.items() if link_seconds * (drawn_at / size) ** 2 <= max(late, 1 / rate)
        )
        self._cheap_frames = self._cheap_frames + 1 if size < self.pixel_size else 0
        if size > self.pixel_size or self._cheap_frames == _CHEAP_FRAMES:
            self.pixel_size = size
            self._cheap_frames = 0
