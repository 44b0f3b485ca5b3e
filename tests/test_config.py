import platformdirs
import pytest

from burnline import config, params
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
        ("prices.x = {input = 1, outpt = 1}", "did you mean output? It is ignored."),
        ('budgets = [{period = "monthly", usd = 1}]', "block, day, week, month, total; did you mean month?"),
        ('budgets = [{period = "Daily", usd = 1}]', "did you mean day?"),
        ("budgets = [{period = 1, usd = 1}]", "period 1 is not one of block"),
        ('webhooks = [{kind = "teams", url = "https://a.invalid"}]', "kind 'teams' is not one of discord, slack"),
        ('currency = "EUR"', 'a table such as { symbol = "€", perUsd = 0.92 }'),
        ('currency = {symbol = "€"}', "perUsd takes what one US dollar buys"),
        ('currency = {symbol = "€", perUsd = 0}', "above 0"),
        ('currency = {symbol = "€", perUsd = nan}', "above 0"),
        ('currency = {symbol = "€", perUsd = true}', "above 0"),
        ('currency = {symbol = "€", rate = 1}', "'rate' is not one of symbol, perUsd"),
        ('currency = {symbol = "1", perUsd = 1}', "no digit"),
        ('currency = {symbol = "\\u202e", perUsd = 1}', "cannot be shown"),
        ("planFees = 200", '"claude/work" = 200'),
        ("planFees.cluade = 200", "did you mean claude?"),
        ('planFees.claude = "€90"', "in US dollars a month"),
    ],
)
def test_a_bad_setting_is_named_and_the_rest_applies(home, line, named):
    home.configure(f"poll = true\n{line}")
    loaded = config.load()
    assert loaded.settings == config.Settings(poll=True)
    assert named in complaints(loaded)


def test_currency_and_fees_come_from_every_layer(home, monkeypatch):
    home.configure('currency = {Symbol = "€", per_usd = "0.9"}\nplanFees = {"Claude/Work" = 100}')
    loaded = config.load({"currency": {}})
    assert (loaded.settings.currency, loaded.settings.plan_fees) == (config.Currency("€", 0.9), {"claude/Work": 100})
    assert loaded.complaints == []
    monkeypatch.setenv("BURNLINE_CURRENCY", '{"symbol": "CHF ", "perUsd": 0.8}')
    assert config.load().settings.currency == config.Currency("CHF ", 0.8)


def test_a_parameter_with_choices_lists_them():
    with pytest.raises(params.BadParameterError, match="today, week, month, lastMonth, all; did you mean lastMonth"):
        params.parse({"range": "last month"}, params.PageParams)
    assert params.parse({"range": "LASTMONTH"}, params.PageParams).range == "lastMonth"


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
