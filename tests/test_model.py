import pytest

from burnline.domain.model import identity
from burnline.domain.values import count, instant

NOON = 1_777_896_000_000


@pytest.mark.parametrize(
    ("value", "expected"),
    [(7, 7), (7.9, 7), (" 12 ", 12), (-3, 0), (None, 0), (True, 0), ("many", 0), ("nan", 0), (10**12, 0), (10**400, 0)],
)
def test_counts(value, expected):
    assert count(value) == expected


@pytest.mark.parametrize(
    "value",
    [
        "2026-05-04T12:00:00Z",
        "2026-05-04T12:00:00",
        "2026-05-04 14:00:00+02:00",
        "2026-05-04t12:00:00.000z",
        " 2026/05/04 12:00:00 UTC",
        NOON,
        NOON / 1000,
        str(NOON),
        "1777896000.0",
    ],
)
def test_spellings_of_a_time(value):
    assert instant(value) == NOON


@pytest.mark.parametrize("value", [None, "", "soon", "²", 0, -5, 1e30, "0001-01-01T00:00:00+14:00", "9999-12-31"])
def test_invalid_times(value):
    assert instant(value) is None


def test_the_recipe_for_ids_never_changes():
    assert identity("claude", None, 7) == 5970984203674365973
