import pytest

from recorder.lab.evaluate import grade


@pytest.mark.parametrize(
    ("cuts", "grades"),
    [
        ([(99, 301)], ["A"]),
        ([(90, 300)], ["B"]),
        ([(90, 290)], ["C"]),
        ([(100, 200), (200, 300)], ["C"]),
        ([], ["missed"]),
        ([(295, 500)], ["missed", "D"]),
        ([(100, 300), (400, 600)], ["A", "D"]),
    ],
)
def test_cuts_are_graded_as_in_the_paper(cuts, grades):
    assert [mark for _, mark in grade([(100, 300)], cuts, tolerance_s=2)] == grades
