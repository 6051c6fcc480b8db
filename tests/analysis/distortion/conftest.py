from types import SimpleNamespace

import pytest

from mtlib.analysis.distortion.decompose import decompose
from mtlib.analysis.distortion.regional import line_data
from mtlib.analysis.profile.layout import lay_out
from mtlib.settings.analysis import Strike


@pytest.fixture
def analysed():
    """A function from soundings, by name, and the settings under `strike` to all that the rule works out."""

    def run(soundings, profile=None, **settings):
        layout = lay_out([own.site for own in soundings.values()], profile)
        found = decompose(soundings, layout, Strike(**settings))
        return SimpleNamespace(
            layout=layout,
            found=found,
            strike=found.strike,
            fits=list(found.stations.values()),
            notes=" ".join(found.notes),
            data=line_data(soundings, layout, found),
        )

    return run
