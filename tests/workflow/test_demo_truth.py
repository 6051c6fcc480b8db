"""The figure of the true earth belongs to the demo survey alone."""

import pytest

from mtlib.survey import paths
from mtlib.survey.demo import config_files

pytestmark = pytest.mark.slow


def test_the_truth_is_drawn_with_the_demos_section_and_with_no_other(tmp_path, write_files, survey_folder):
    survey = survey_folder(write_files(tmp_path, config_files(paths.SYNTHETIC_RECORDING)))
    assert paths.SECTION_2D_TRUTH not in survey.run("-n")
    assert paths.SECTION_2D_TRUTH in survey.run("-n", "--", "section_2d")
    survey.edit(paths.STATIONS, "syn01,-23,-50,", "syn01,-23,-50.1,")
    assert paths.SECTION_2D_TRUTH not in survey.run("-n", "--", "all", "section_2d")
    assert "only the demo survey" in survey.run("-n", "--", paths.SECTION_2D_TRUTH, succeeds=False)
