"""Flow boiling in a heated tube."""
