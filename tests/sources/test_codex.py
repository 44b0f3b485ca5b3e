from itertools import permutations

import pytest

from support.logs import codex_line, codex_path, codex_start, codex_usage, spawned_by, token_count

FORKED_AT = "2026-05-04T13:00:00Z"


def fork(thread, parent, *events, at=FORKED_AT):
    return codex_path(thread), *codex_start(thread, at, forked_from_id=parent), *events


def test_cached_and_written_tokens_come_out_of_the_input(home):
    usage = codex_usage(100, 30, cached_input_tokens=60, cache_write_input_tokens=15, reasoning_output_tokens=9)
    home.write(codex_path("a"), *codex_start("a"), token_count(usage, usage), token_count(usage, usage, FORKED_AT))
    assert home.totals(provider="openai", branch="main")["tokens"] == {
        "input": 25,
        "output": 30,
        "cacheRead": 60,
        "cacheWrite5m": 15,
        "cacheWrite1h": 0,
        "reasoning": 9,
        "total": 130,
        "weighted": 130,
    }


def test_without_last_usage_the_rise_counts_across_appends(home):
    for total in (100, 130, 20, 25):
        home.append(codex_path("a"), token_count(total, None))
        home.totals()
    assert home.tokens_by("model") == {"legacy-codex-unknown": 135}


def test_a_compaction_is_counted_from_its_record_alone(home):
    record = codex_line("token_usage_record", response_id="r1", usage=codex_usage(40))
    home.write(codex_path("a"), *codex_start("a"), token_count(5, {"total_tokens": 9000}), record)
    assert home.spent() == (1, 40)


def test_a_record_and_its_token_count_are_one_response_also_for_a_fork(home):
    record = codex_line("token_usage_record", response_id="r1", usage=codex_usage(40))
    home.write(codex_path("p"), *codex_start("p"), record)
    home.totals()
    home.append(codex_path("p"), token_count(40, 40), token_count(80, 40, "2026-05-04T12:01:00Z"))
    home.write(*fork("c", "p", token_count(40, 40, "2026-05-04T13:00:05Z")))
    assert home.tokens_by("session") == {"p": 80}


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_replays_of_any_ancestor_are_dropped_in_any_order_of_arrival(home, order):
    slow = "2026-05-04T14:00:04Z"
    files = [
        (codex_path("root"), *codex_start("root"), token_count(100, 100)),
        fork("child", "root", token_count(120, 20, "2026-05-04T13:05:00Z")),
        fork(
            "grandchild",
            "child",
            *(token_count(100, 100, slow), token_count(120, 20, slow), token_count(123, 3, "2026-05-04T14:09:00Z")),
            at="2026-05-04T14:00:00Z",
        ),
    ]
    for number in order:
        home.write(*files[number])
        home.totals()
    assert home.tokens_by("session") == {"root": 100, "child": 20, "grandchild": 3}


def test_equal_siblings_are_both_real(home):
    home.write(codex_path("p"), *codex_start("p"))
    for thread in "ab":
        home.write(*fork(thread, "p", token_count(50, 50, "2026-05-04T13:01:00Z")))
    assert home.tokens_by("session") == {"a": 50, "b": 50}


def test_the_first_second_counts_only_if_the_parent_shows_it_is_no_replay(home):
    home.write(*fork("c", "p", token_count(50, 50, FORKED_AT), token_count(57, 7, "2026-05-04T13:01:00Z")))
    assert home.spent() == (1, 7)
    home.write(codex_path("p"), *codex_start("p"))
    assert home.spent() == (2, 57)


def test_the_service_tier_prices_what_follows(home):
    tier = codex_line("event_msg", type="thread_settings_applied", thread_settings={"service_tier": "fast"})
    home.write(codex_path("a"), *codex_start("a"), token_count(1000, 1000), tier, token_count(2000, 1000))
    assert home.totals()["costUsd"] == pytest.approx(0.0025 * (1 + 2))


def test_tools_interruptions_and_the_title(home):
    call = codex_line("response_item", type="function_call", call_id="c1", name="shell")
    patch = codex_line("response_item", type="custom_tool_call", call_id="c2", name="apply_patch")
    aborted = codex_line("event_msg", type="turn_aborted")
    named = codex_line("event_msg", type="thread_name_updated", thread_id="a", thread_name="Fix it")
    home.write(codex_path("a"), *codex_start("a"), call, call, patch, aborted, named, token_count(1, 1))
    session = home.ask("session", id="a")
    assert (session["title"], session["toolCalls"], session["interrupted"]) == ("Fix it", 2, 1)


def test_a_child_may_name_its_parent_only_in_its_source(home):
    home.write(codex_path("p"), *codex_start("p", source="cli"), token_count(1000, 1000))
    replay, own = token_count(1000, 1000, "2026-05-04T13:00:04Z"), token_count(1500, 500, "2026-05-04T13:01:00Z")
    home.write(codex_path("c"), *codex_start("c", FORKED_AT, source=spawned_by("p")), replay, own)
    assert home.tokens_by("session") == {"p": 1000, "c": 500}


def test_a_forks_own_record_is_no_replay_however_early(home):
    own = codex_line("token_usage_record", FORKED_AT, response_id="r", thread_id="c", usage=codex_usage(30))
    home.write(*fork("c", "gone", token_count(900, 900, FORKED_AT), own, token_count(930, 30, FORKED_AT)))
    assert home.spent() == (1, 30)


def test_a_fork_does_not_reprice_its_parent(home):
    def record(at):
        return codex_line("token_usage_record", at, response_id="r", usage=codex_usage(1000))

    fast = codex_line("event_msg", FORKED_AT, type="thread_settings_applied", thread_settings={"service_tier": "fast"})
    home.write(*fork("c", "p", codex_line("turn_context", FORKED_AT, model="gpt-5.5"), fast, record(FORKED_AT)))
    home.totals()
    home.write(codex_path("p"), *codex_start("p"), record("2026-05-04T12:00:00Z"))
    assert (home.tokens_by("model"), home.totals()["costUsd"]) == ({"gpt-5.4": 1000}, pytest.approx(0.0025))


def test_built_in_calls_count_once_also_where_a_fork_replays_them(home):
    def calls(*at):
        kinds = ("tool_search_call", "local_shell_call", "image_generation_call")
        searches = [codex_line("response_item", *at, type="web_search_call")] * 2
        return [*searches, *(codex_line("response_item", *at, type=kind, call_id=kind) for kind in kinds)]

    home.write(codex_path("p"), *codex_start("p"), *calls())
    home.write(*fork("c", "p", *calls(FORKED_AT)))
    found = {row["key"]: row["toolCalls"] for row in home.ask("report", by="tool")["rows"]}
    assert found == {"web_search": 2, "tool_search": 1, "local_shell": 1, "image_generation": 1}


def test_the_last_name_in_the_session_index_is_the_title(home):
    home.write(codex_path("a"), *codex_start("a"), token_count(5, 5))
    home.write(".codex/history.jsonl", {"id": "a", "thread_name": "Not a log"})
    home.write(".codex/session_index.jsonl", {"id": "a", "thread_name": "First", "updated_at": FORKED_AT})
    assert home.ask("session", id="a")["title"] == "First"
    home.append(".codex/session_index.jsonl", {"id": "a", "thread_name": "Second"})
    assert home.ask("session", id="a")["title"] == "Second"


def test_counters_that_take_turns_count_each_request_once_across_reads(home):
    log = home.write(codex_path("a"), *codex_start("a"))
    for second, counts in enumerate([(100, 100), (7, 7), (100, 100), (7, 7), (300, 200), (7, 7)]):
        home.append(log, token_count(*counts, f"2026-05-04T12:00:0{second}Z"))
        home.totals()
    assert home.spent() == (3, 307)


@pytest.mark.parametrize("mark", [{"source": {"subagent": "review"}}, {"parent_thread_id": "a"}])
def test_a_reviewer_is_counted_but_is_not_the_folders_session(home, mark):
    home.write(codex_path("a"), *codex_start("a"), token_count(100, 100))
    home.write(codex_path("b"), *codex_start("b", **mark), token_count(7, 7, FORKED_AT))
    home.now = FORKED_AT
    (folder,) = home.ask("status", folder="/code/shop")["folders"]
    assert (folder["session"]["id"], [live["context"]["session"] for live in folder["liveSessions"]]) == ("a", ["a"])
    assert home.spent() == (2, 107)


def test_a_counter_that_is_silent_for_long_still_only_repeats_itself(home):
    log = home.write(codex_path("a"), *codex_start("a"), token_count(7, 7))
    home.append(log, *(token_count(100 * n, 100) for n in range(1, 101)))
    home.totals()
    home.append(log, token_count(7, 7, FORKED_AT))
    assert home.spent() == (101, 10_007)


def test_another_record_can_come_between_a_record_and_its_token_count(home):
    records = [codex_line("token_usage_record", response_id=f"r{n}", usage=codex_usage(n)) for n in (40, 7, 900)]
    log = home.write(codex_path("a"), *codex_start("a"), *records)
    home.totals()
    home.append(log, token_count(40, 40), token_count(7, 7))
    assert home.spent() == (3, 947)


def test_a_compaction_has_its_own_model_or_that_of_the_last_settings(home):
    def settings(model):
        return codex_line("event_msg", type="thread_settings_applied", thread_settings={"model": model})

    def record(tokens, **more):
        return codex_line("token_usage_record", response_id=f"r{tokens}", usage=codex_usage(tokens), **more)

    meta, context = codex_start("a")
    lines = settings("first"), record(1), context, record(10, model="own"), record(100), settings("next"), record(1000)
    home.write(codex_path("a"), meta, *lines)
    assert home.tokens_by("model") == {"first": 1, "own": 10, "gpt-5.4": 100, "next": 1000}


@pytest.mark.parametrize("order", [*permutations(range(3))])
@pytest.mark.parametrize("has_records", [True, False])
def test_the_logs_of_edited_prompts_count_all_but_what_they_inherit(home, order, has_records):
    def answer(total, last, at):
        record = codex_line("token_usage_record", at, response_id=at, usage=codex_usage(last), thread_id="t")
        return *[record] * has_records, token_count(total, last, at)

    def edited(hour, last):
        head = codex_start("t", f"2026-05-04T{hour}:00:00Z", history_base={"thread_id": "t"})
        inherited = token_count(1, 1, f"2026-05-04T{hour}:01:00Z")
        return codex_path(f"t_{hour}"), *head, inherited, *answer(1 + last, last, f"2026-05-04T{hour}:02:00Z")

    first = codex_path("t"), *codex_start("t"), *answer(1, 1, "2026-05-04T12:00:00Z"), *answer(11, 10, FORKED_AT)
    for index in order:
        home.write(*(first, edited(14, 100), edited(15, 1000))[index])
        home.totals()
    assert home.spent(session="t") == (4, 1111)
