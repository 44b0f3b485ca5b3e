"""What editors without a shim get."""

from support.logs import claude_path, fresh_response, titled


def test_commands_show_the_status_and_the_session_as_messages(home):
    home.write(claude_path(), fresh_response(1, costUSD=2), titled("Fix\nlogin [a](command:b)"))
    editor = home.editor(capabilities={})
    commands = editor.initialize_result["capabilities"]["executeCommandProvider"]["commands"]
    for command, arguments in zip(commands, (None, ["ignored"]), strict=True):
        editor.request("workspace/executeCommand", {"command": command, "arguments": arguments})
    editor.wait(lambda: len(editor.shown()) == 2)
    status, session = editor.shown()
    assert status.startswith("burnline: $2.00 · ~")
    assert session.startswith("burnline: one Fix\\nlogin [a]\u200b(command:b) | Cost: $2.00 for 1 request |")


def test_the_standing_progress_is_opt_in_and_follows_the_status(home):
    def progress():
        return [(each["value"]["kind"], each["value"].get("message")) for each in editor.heard("$/progress")]

    home.write(claude_path(), fresh_response(1, costUSD=2))
    editor = home.editor(capabilities={"window": {"workDoneProgress": True}}, settings={"statusTemplate": "{cost}"})
    editor.request("burnline/report")
    assert editor.heard("window/workDoneProgress/create") == []
    editor.configure(progressStatus=True, statusTemplate="{cost}")
    editor.wait(progress)
    home.append(claude_path(), fresh_response(2, costUSD=1))
    editor.wait(lambda: len(progress()) == 2)
    editor.configure(progressStatus=False, statusTemplate="{cost}")
    editor.wait(lambda: len(progress()) == 3)
    assert progress() == [("begin", "$2.00"), ("report", "$3.00"), ("end", None)]
