import pytest

from hocabeam._keywords import spell


@pytest.mark.parametrize(
    "written, spelled",
    [
        ("--header-line 5 reads it", "header_line=5 reads it"),
        ("(--dims chooses others)", "(dims= chooses others)"),
        ("add --types 'my zip=text', or use --from.", "add types='my zip=text', or use from_=."),
        ("as in --time day --period latest-week; or", "as in time='day' period='latest-week'; or"),
        ("add --missing=n/a", "add missing='n/a'"),
        ('the cell "a --time" is odd; add --format csv', 'the cell "a --time" is odd; add --format csv'),
    ],
)
def test_settings_are_keywords(written, spelled):
    assert spell(written) == spelled
