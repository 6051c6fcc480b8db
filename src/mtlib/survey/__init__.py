"""A survey folder: its settings, its tables, and what the workflow's jobs share."""
