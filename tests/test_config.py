import platformdirs
import pytest

from burnline import config
from burnline.system import locations


def complaints(loaded):
    return " ".join(map(str, loaded.complaints))


def test_each_layer_beats_the_one_before(home, monkeypatch):
    home.configure('timezone = "Europe/Rome"\nblockStart = 1\npoll = true')
    monkeypatch.setenv("BURNLINE_BLOCK_START", "2")
    monkeypatch.setenv("BURNLINE_POLL", "false")
    settings = config.load({"blockStart": 3, "timezone": None}).settings
    assert (settings.timezone, settings.poll, settings.block_start) == ("Europe/Rome", False, 3)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ("blockStart = 24", "blockStart"),
        ('timezone = "Mars/Base"', "Mars/Base"),
        ('statusTemplate = "{costs}"', "{costs}"),
        ("timezon = 1", "did you mean timezone"),
        ('roots.nobody = ["x"]', "nobody"),
        ('roots.claude = ["C:\\temp"]', "single quotes"),
        ("prices.x = {input = 1}", "output"),
    ],
)
def test_a_bad_setting_is_named_and_the_rest_applies(home, line, named):
    home.configure(f"poll = true\n{line}")
    loaded = config.load()
    assert loaded.settings == config.Settings(poll=True)
    assert named in complaints(loaded)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_reads_the_same_however_it_was_saved(home, encoding):
    text = "TimeZone = 'europe/rome'\rblock_start = '9'\r\n[Roots]\r\nClaude = 'C:\\Users\\zoë'\r\n"
    home.write("config/config.toml", text.encode(encoding))
    loaded = config.load()
    assert loaded.zone.key.title() == "Europe/Rome"  # a disk that ignores case finds it as it was typed
    assert loaded.settings == config.Settings(loaded.zone.key, 9, roots={"claude": ["C:\\Users\\zoë"]})
    assert loaded.complaints == []


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b'roots.claude = ["C:\\Users\\me"]', "single quotes"), (b"\n# caf\xe9", "line 2"), (b"poll = = 1", "line 1")],
)
def test_a_file_that_cannot_be_parsed_names_the_cause(home, data, cause):
    home.write("config/config.toml", data)
    assert cause in complaints(config.load())


@pytest.mark.parametrize("xdg", [None, "", " ", "relative", "{home}/moved/"])
def test_the_usual_folders_are_those_of_platformdirs(home, monkeypatch, xdg):
    for kind in ("CONFIG", "DATA", "CACHE"):
        monkeypatch.delenv(f"BURNLINE_{kind}_DIR")
        if xdg is not None:
            monkeypatch.setenv(f"XDG_{kind}_HOME", xdg.format(home=home.path))
    usual = platformdirs.PlatformDirs("burnline", appauthor=False)
    expected = [path.absolute() for path in (usual.user_config_path, usual.user_data_path, usual.user_cache_path)]
    assert [locations.config_file().parent, locations.data_dir(), locations.cache_dir()] == expected
