"""The painter for files: a description to PNG, SVG, PDF or GIF. Importing this loads Matplotlib."""

import logging

# Matplotlib would write over the app's screen, to say that it is listing fonts or cannot keep the list.
logging.getLogger("matplotlib").setLevel(logging.ERROR)
