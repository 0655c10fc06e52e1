"""The app: Textual screens and widgets, and the thread that works for them."""
