"""What is written as Markdown is read back with GitHub's own parser."""

from html.parser import HTMLParser

import cmarkgfm
from hypothesis import example, given
from hypothesis import strategies as st

from burnline.render import words
from burnline.render.writers import markdown
from burnline.render.writers.document import Column, Facts, Gauge, Gauges, Heading, Paragraph, Table
from burnline.service.views import QUERIES
from support.untidy import TITLES, untidy

LAYOUT = {"p", "br", "hr", "h2", "h3", "ul", "li", "strong", "em", "table", "thead", "tbody", "tr", "th", "td"}
PIECES = [*"\\`*_~[]()<>|&@#$:!-+=.^/ \t\na1é", "12", "www.", "http://", "a.test", "mailto:", "&amp;", "~~", "---"]
names = st.lists(st.sampled_from(PIECES) | st.characters(), max_size=8).map("".join).filter(str.strip)


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(cmarkgfm.github_flavored_markdown_to_html(source))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += data.replace("\u2060", "")


def everywhere(first, second):
    return [
        Heading(first),
        Paragraph(first),
        Paragraph(second, quiet=True),
        Facts([(first, second), (second, first)]),
        Gauges([Gauge(first, 50, second, first)] * 2),
        Table([Column(first), Column(second)], [[first, second]], [second, first]),
    ]


@given(names, names, st.booleans())
@example("full at ~14:00", "~81% used", True)
@example("12. x", "me@a.test", False)
@example("1.", "a\\|b", False)
def test_any_text_shows_as_typed_and_changes_no_layout(first, second, compact):
    page, plain = (Page(markdown.write(everywhere(*pair), compact=compact)) for pair in [(first, second), "AB"])
    shown = {ord("A"): words.printable(first).strip(), ord("B"): words.printable(second).strip()}
    assert page.tags == plain.tags
    assert page.text == plain.text.translate(shown).replace("\u2060", "")


def test_the_tooltips_and_pages_of_an_untidy_home_hold_only_their_layout(home):
    shop = untidy(home)
    status = home.editor(shop).status()
    tooltips = {item["id"]: Page(item["tooltip"]) for item in status["items"]} | {"whole": Page(status["tooltip"])}
    service = home.service()
    pages = [Page(markdown.write(query.document(service, query.params()))) for query in QUERIES.values()]
    assert all(set(page.tags) <= LAYOUT for page in [*tooltips.values(), *pages])
    assert any(TITLES[2] in page.text for page in pages)

    assert tooltips["limit"].text.count("~") > 2
    assert not any("Weighted" in page.text for page in tooltips.values())
    assert "+ leaves out unpriced requests" in tooltips["branch"].text
    assert f"Session {status['folders'][0]['session']['id'][:8]} Why does" in tooltips["branch"].text
    assert "Weighted tokens count Opus models five times" in pages[0].text
