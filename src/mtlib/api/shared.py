"""What the public functions share: settings as keywords, tables as dicts, and warnings in the log."""

import logging
from collections.abc import Sequence
from typing import Any

from mtlib.settings.schema import Settings
from mtlib.survey.config.settings_file import load_settings

logger = logging.getLogger("mtlib.api")


def settings_of(keywords: dict[str, Any]) -> Settings:
    return load_settings(None, keywords, "The keywords")


def warn(notes: Sequence[str]) -> None:
    for note in notes:
        logger.warning("%s", note)
