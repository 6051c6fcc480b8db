from mtlib.survey.wording import nearest


def test_a_name_whose_zeros_a_spreadsheet_dropped_is_recognised():
    assert nearest("7", ["017", "007", "70"]) == "007"
    assert nearest("8", ["017", "007"]) is None
