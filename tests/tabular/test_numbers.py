import pytest
from hypothesis import given
from hypothesis import strategies as st

from peakloom.tabular.numbers import decimal_mark, parse_number


@given(st.floats(-1e12, 1e12), st.sampled_from([".,", ". ", ".'", ",.", ",\u00a0"]))
def test_numbers_come_back_from_every_locale(number, signs):
    mark, grouping = signs
    written = f"{number:,.2f}".translate({ord("."): mark, ord(","): grouping})
    assert decimal_mark([written]) == mark
    assert parse_number(written, mark) == float(f"{number:.2f}")


@pytest.mark.parametrize(
    ("texts", "mark"),
    [(["1,250", "0,5"], ","), (["1,250", "0.5"], "."), (["1.250", "2,5"], ","), (["1.250"], "."), (["1,250"], None)],
)
def test_other_cells_settle_a_number_with_two_readings(texts, mark):
    assert decimal_mark(texts) == mark


@pytest.mark.parametrize(
    ("text", "mark"),
    [("1,250", None), ("12,5", "."), ("12.5", ","), ("inf", "."), ("1e999", "."), ("1_000", "."), ("10²", ".")],
)
def test_a_doubtful_number_is_never_guessed(text, mark):
    with pytest.raises(ValueError, match=r"\.$"):
        parse_number(text, mark)
