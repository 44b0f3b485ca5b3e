import html

import pytest
from markdown_it import MarkdownIt

from burnline.render import words
from burnline.render.status.status_text import fill
from burnline.render.writers import layout, markdown, terminal
from burnline.render.writers.document import Column, Facts, Heading, Paragraph, Table

AWKWARD = [
    "50%{x}",
    "$(bug)",
    "a|b [c](command:d)",
    "<img src=x onerror=alert(1)>",
    "**bold** _it_ `code` ~~gone~~ \\",
    "[red]x[/red] :smile:",
    "&amp; #12 @everyone",
    "- 1. x",
    "snake_case__name_",
]


@pytest.mark.parametrize("name", AWKWARD)
def test_names_show_as_typed_in_markdown_and_terminals(name):
    document = [Heading(name), Paragraph(name), Facts([("x", name)]), Table([Column("x", numeric=False)], [[name]])]
    for compact in (True, False):
        page = MarkdownIt("js-default", {"html": True}).render(markdown.write(document, compact=compact))
        assert page.count(html.escape(name)) == 4
    assert terminal.plain(document, 80).count(name) == 4


def test_bare_addresses_do_not_become_links():
    assert markdown.escape("https://a.test www.b.test") == "https\\://a.test www\\.b.test"


def test_ordinary_text_needs_no_escapes():
    text = "topic/my_fix-2 2h13m left, $3.10 + unpriced at 04:50: $1,200.00"
    assert markdown.escape(text) == text


def test_control_characters_are_spelled_out():
    assert words.printable("a\x1b[2J\nb\x9b\u202e") == "a\\x1b[2J\\nb\\x9b\\u202e"


@pytest.mark.parametrize(
    ("count", "text"), [(0, "0"), (999, "999"), (1000, "1.0k"), (99_960, "100k"), (999_600, "1.0M"), (2.5e9, "2.5B")]
)
def test_token_counts(count, text):
    assert words.tokens(count) == text


def test_empty_parts_of_a_template_are_left_out_and_values_are_not_templates():
    values = {"source": "", "cost": "$1", "branch": "{cost}", "left": ""}
    assert fill("🔥 {source} {cost} · in {left} · {branch} · ok", values) == "🔥 $1 · {cost} · ok"


def test_a_command_is_not_broken_across_lines():
    assert layout.wrapped("To see it, run `burnline doctor`.", 26) == ["To see it, run", "`burnline doctor`."]
