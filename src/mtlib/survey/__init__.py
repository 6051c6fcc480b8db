"""A survey folder: its tables, its settings, and where its results lie."""
