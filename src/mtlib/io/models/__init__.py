"""Data and models for other programs: a module a format. docs/reference/export.md describes the files."""
