"""Changing config.toml."""

import codecs
import stat

import pytest

from burnline import config
from burnline.errors import CommandError
from burnline.service.config_editing import ConfigFile

BUDGET = '# Money\n[[budgets]]\nusd = 5\nperiod = "day"\n'
TEMPLATE = 'statusTemplate = """\\\n[a] \\\nmachine = 1 # b"""\n'


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", 'machine = "box"\n'),
        ("# Mine\npoll = true", '# Mine\npoll = true\nmachine = "box"\n'),
        (f"poll = true\n\n{BUDGET}", f'poll = true\nmachine = "box"\n\n{BUDGET}'),
        (f"#:schema x\n\n{BUDGET}", f'#:schema x\n\nmachine = "box"\n{BUDGET}'),
        ("  MACHINE='a#b'  # it = me\r\npoll = true\n", '  MACHINE= "box"  # it = me\r\npoll = true\n'),
        (TEMPLATE, f'{TEMPLATE}machine = "box"\n'),
        ("poll = true\r\n", 'poll = true\r\nmachine = "box"\r\n'),
        ("machine = 'box'\n", "machine = 'box'\n"),
    ],
)
def test_only_the_setting_changes(home, before, after):
    file = home.configure(before or "\n")
    assert ConfigFile().change({"machine": "box"}) == (before != after)
    assert file.read_bytes().decode().lstrip("\n") == after
    assert (config.load().settings.machine, config.load().complaints) == ("box", [])


def test_a_removed_setting_leaves_its_comment(home):
    file = home.configure("sync_folder = '/a' # the cloud\nmachine = 'a'\npoll = true\n")
    ConfigFile().change({"syncFolder": None, "machine": None, "timezone": None})
    assert file.read_bytes() == b"# the cloud\npoll = true\n"


@pytest.mark.parametrize(
    ("mark", "encoding"), [(codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "utf-16-le")]
)
def test_the_encoding_stays(home, mark, encoding):
    file = home.configure("")
    file.write_bytes(mark + "# café\n".encode(encoding))
    ConfigFile().change({"syncFolder": 'C:\\Zoë\\"a"'})
    assert file.read_bytes().startswith(mark + "# café\nsync".encode(encoding))
    assert config.load().settings.sync_folder == 'C:\\Zoë\\"a"'


@pytest.mark.posix("Symbolic links and modes")
def test_a_link_and_the_mode_stay(home):
    real, link = home.write("dotfiles/burnline.toml", b"poll = true\n"), home.configure("")
    real.chmod(0o640)
    link.unlink()
    link.symlink_to(real)
    ConfigFile().change({"machine": "box"})
    assert (link.is_symlink(), stat.S_IMODE(real.stat().st_mode), "box" in real.read_text()) == (True, 0o640, True)


@pytest.mark.parametrize("text", [b"poll = \n", b"# caf\xe9\n", b"[machine]\nname = 1\n"])
def test_a_file_that_cannot_take_it_is_left_alone(home, text):
    file = home.write("config/config.toml", text)
    with pytest.raises(CommandError, match="was left as it is"):
        ConfigFile().change({"machine": "box"})
    assert file.read_bytes() == text
