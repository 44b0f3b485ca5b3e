"""The status follows the clock. The follower is real, and only its clock is turned."""

from support.home import eventually
from support.logs import claude_path, response


def test_the_countdown_midnight_and_the_end_of_the_block(home):
    home.write(claude_path(), response(1, "2026-05-04T20:30:00Z", costUSD=2))
    home.now = "2026-05-04T22:47:00Z"
    follower = home.follow()
    for now, text in [
        ("2026-05-04T22:47:59Z", "$2.00 · ~2h13m left"),
        ("2026-05-04T22:48:00Z", "$2.00 · ~2h12m left"),
        ("2026-05-05T00:59:59Z", "$2.00 · ~1m left"),
        ("2026-05-05T01:00:00Z", "$0.00 today"),
        ("2026-05-04T21:00:00Z", "$2.00 · ~4h00m left"),  # a clock can also jump back
    ]:
        home.now = now
        assert eventually(lambda text=text: follower.status and follower.status.text == text)
