"""Amounts in the user's own currency."""

import csv
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import cmarkgfm
import pytest

from burnline import config
from burnline.params import Filters, ReportParams, StatusParams
from burnline.render import currency, words
from burnline.render.writers import csv as csv_writer
from burnline.render.writers import markdown, terminal
from burnline.service import Service, dashboard
from burnline.service.views import QUERIES
from burnline.settings import Currency
from support.home import eventually
from support.logs import claude_path, fresh_response, response, status_line_input

EURO = 'currency = { symbol = "€", perUsd = 0.9 }\n'
REPORT = QUERIES["report"]


@pytest.mark.parametrize(
    ("own", "texts", "ticks"),
    [
        (None, "$0.00 <$0.01 ~$1,234.50 $10", "$0 $5 $10 $15"),
        (Currency("€", 0.5), "€0.00 <€0.01 ~€617.25 €5", "€0 €2 €4 €6"),
        (Currency("¥", 150), "¥0 <¥1 ~¥185,175 ¥1,500", "¥0 ¥500 ¥1,000 ¥1,500 ¥2,000"),
        (Currency("Rp", 16_000), "Rp0 Rp16 ~Rp19,752,000 Rp160,000", "Rp0 Rp50.0k Rp100k Rp150k Rp200k"),
        (Currency("₿", 2e-5), "₿0.000000 <₿0.000001 ~₿0.024690 ₿0.000200", "₿0.000000 ₿0.000100 ₿0.000200 ₿0.000300"),
        (Currency("<", 1), "<0.00 <<0.01 ~<1,234.50 <10", "<0 <5 <10 <15"),
    ],
)
def test_an_amount_is_as_fine_as_a_cent_and_an_axis_is_round(own, texts, ticks):
    currency.use(own)
    assert [
        words.dollars(0),
        words.about(0.001).lstrip("~"),
        words.about(1234.5),
        words.round_dollars(10),
    ] == texts.split()
    top, labels = words.money_ticks(11)
    assert labels == ticks.split()
    assert 11 <= top <= 15


def test_no_view_shows_a_dollar_and_the_numbers_stay(home):
    shop = home.repository()
    home.write(claude_path(shop), fresh_response(1, shop, costUSD=10))
    home.configure(f'{EURO}blockLimitUsd = 50\n[[budgets]]\nperiod = "day"\nusd = 20')
    service = home.service(folders=[str(shop)])
    texts = {name: terminal.plain(query.document(service, query.params()), 200) for name, query in QUERIES.items()}
    texts["pasted"] = home.ask_of(service, "summary")["markdown"]
    texts["bar"] = str(home.ask_of(service, "status"))
    texts["page"] = dashboard.html(service, Filters())
    texts["line"] = home.output("statusline", input=status_line_input(10))
    for name, text in texts.items():
        assert not re.findall(r"\$\d.*|Dollars.*", text), name
    for name in ("report", "blocks", "session", "explain", "status", "pasted", "page"):
        assert "€9.00" in texts[name], name
        assert "€0.9 to the US dollar" in texts[name], name
    assert "€9.00/€45 " in texts["bar"]
    assert "€9.00 of €18.00" in texts["bar"]
    assert "session €9.00" in texts["line"]
    assert service.report(ReportParams()).totals.cost_usd == 10


def test_a_reports_csv_gains_the_local_cost_last(home):
    def rows():
        return [*csv.reader(csv_writer.report(home.service().report(ReportParams(by="session")), "session"))]

    home.write(claude_path(), response(1, costUSD=10), response(2, model="house-model", sessionId="two"))
    before = rows()
    home.configure(EURO)
    assert rows() == [[*row, added] for row, added in zip(before, ["localCost", "9", ""], strict=True)]


def test_each_service_writes_in_its_own_currency(home):
    def shown(service):
        return markdown.write(REPORT.document(service, ReportParams()))

    def in_yen():
        with closing(Service(config.load({"currency": {"symbol": "¥", "perUsd": 150}}))) as service:
            return shown(service)

    home.write(claude_path(), response(1, costUSD=10))
    plain = home.service()
    home.configure(EURO)
    euros = home.service()
    assert ["$10.00" in shown(plain), "€9.00" in shown(euros), "$10.00" in shown(plain)] == [True] * 3
    with ThreadPoolExecutor(1) as thread:
        assert "¥1,500 " in thread.submit(in_yen).result()
    assert words.dollars(1) == "$1.00"


def test_a_window_follows_the_setting_in_its_status_alerts_and_webhooks(home):
    home.write(claude_path(), fresh_response(1, costUSD=10))
    follower, web = home.follow(), home.web()
    assert "$10.00" in follower.status.text
    home.configure(
        f'{EURO}budgets = [{{period = "day", usd = 10}}]\nwebhooks = [{{kind = "slack", url = "{web.url}"}}]'
    )
    follower.wake()
    eventually(lambda: web.posts)
    assert "€9.00" in follower.status.text
    assert "€9.00 of €9.00" in follower.heard[0][1]
    assert "€9.00 of €9.00" in web.posts[0]["text"]


def test_a_symbol_stays_text(home):
    home.write(claude_path(), fresh_response(1, costUSD=10))
    home.configure('currency = { symbol = "<i>*%{a}|", perUsd = 1 }')
    service = home.service()
    assert "<i>*%{a}|10.00" in service.status(StatusParams()).text
    report = cmarkgfm.github_flavored_markdown_to_html(markdown.write(REPORT.document(service, ReportParams())))
    for page in (report, dashboard.html(service, Filters())):
        assert "&lt;i&gt;*%{a}|10.00" in page
        assert "<i>*" not in page
