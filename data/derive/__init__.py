"""Derives the bundled geography from published packages; see ../README.md."""
