import os

from support.logs import claude_path, fresh_response, response


def test_the_first_status_has_the_active_block_before_the_history_is_read(home):
    for number in range(12):
        project = home.path / f"old-{number}"
        log = home.write(claude_path(project, project.name), response(number, cwd=project, sessionId=project.name))
        for path in (log, log.parent):
            os.utime(path, (0, 0))
    home.write(claude_path(), fresh_response("main"))
    home.write(claude_path().replace(".jsonl", "/subagents/agent-a.jsonl"), fresh_response("subagent"))
    editor = home.editor(home.path / "old-1")
    ready = editor.status()
    first = editor.heard("burnline/statusChanged")[0]
    assert (first["state"], first["blocks"][0]["requests"]) == ("indexing", 2)
    assert [each["folders"][0]["projectTotals"]["requests"] for each in (first, ready)] == [0, 1]
