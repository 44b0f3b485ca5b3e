import pytest

from support.agents import qwen_event, qwen_line, qwen_path, qwen_reply


def test_a_reply_counts_only_where_no_telemetry_is_unmatched(home):
    home.write(qwen_path(), qwen_event("t1"), qwen_reply("a1", 1), qwen_reply("a2", 2))
    home.write(".qwen/projects/-code-shop/subagents/s1/agent-1.jsonl", qwen_reply("copy"))
    assert home.spent() == (2, 2200)


@pytest.mark.parametrize(("total", "output"), [(1100, 100), (1120, 120)])
def test_thoughts_are_added_only_if_the_total_has_them(home, total, output):
    counts = {"thoughts_token_count": 20, "total_token_count": total, "cached_content_token_count": 600}
    home.write(qwen_path(), qwen_event("t1", **counts))
    tokens = home.totals()["tokens"]
    assert (tokens["input"], tokens["output"], tokens["cacheRead"]) == (400, output, 600)


def test_the_copy_without_a_mark_is_the_original(home):
    lines = [qwen_event("t1"), qwen_reply("a1", 1), qwen_event("t2", 2, "tool_call", function_name="glob")]
    home.write(qwen_path("a-fork"), *(line | {"sessionId": "a-fork", "forkedFrom": {}} for line in lines))
    home.write(qwen_path("archive/s1"), *lines)
    assert (home.tokens_by("session"), home.totals()["toolCalls"]) == ({"s1": 1100}, 1)


def test_a_session_has_its_title_context_turns_and_subagents(home):
    home.write(
        qwen_path(),
        qwen_event("t1"),
        qwen_reply("a1", 1, [{"functionCall": {"name": "agent"}}]),
        qwen_event("t2", 2, input_token_count=7, subagent_name="explore"),
        qwen_event("t3", 3),
        qwen_reply("a3", 4),
        qwen_line("n", 5, subtype="custom_title", systemPayload={"customTitle": "Cart", "titleSource": "manual"}),
    )
    session = home.ask("session", id="s1")
    assert (session["title"], session["context"]["tokens"], session["context"]["window"]) == ("Cart", 1000, 64_000)
    assert [turn["requests"] for turn in home.ask("explain", session="s1")["turns"]] == [3]
    sizes = {"originalTokenCount": 1000, "newTokenCount": 300}
    home.append(qwen_path(), qwen_line("c", 6, subtype="chat_compression", systemPayload={"info": sizes}))
    assert home.ask("session", id="s1")["context"]["tokens"] == 300


def test_an_alias_is_unpriced(home):
    home.write(qwen_path(), qwen_event("t1", model="coder-model"))
    assert home.totals()["unpricedRequests"] == 1


def test_a_fork_has_a_title_only_once_the_user_names_it(home):
    def titled(text, source):
        return qwen_line(text, 5, subtype="custom_title", systemPayload={"customTitle": text, "titleSource": source})

    copy = qwen_line("u1", type="user", forkedFrom={"sessionId": "s0"})
    home.write(qwen_path(), copy, titled("private(1)", "auto"), qwen_event("t1", 6))
    assert (home.spent(), home.files_holding(b"private")) == ((1, 1100), ["s1.jsonl"])
    home.append(qwen_path(), titled("Cart", "manual"))
    assert home.ask("session", id="s1")["title"] == "Cart"
