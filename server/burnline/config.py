"""Merges the layers of settings. A bad setting is named and left out, and the rest still applies."""

import os
import re
from collections.abc import Iterator, Mapping
from datetime import tzinfo
from typing import Any, get_args, get_origin

import msgspec
from msgspec.structs import FieldInfo

from burnline.errors import choices_of, one_of
from burnline.settings import TEMPLATE_FIELDS, Currency, Dollars, Folder, Settings
from burnline.sources import SOURCES
from burnline.system import locations
from burnline.system.zones import named_zone, system_zone

_PREFIX = "BURNLINE_"
_LOCATION_VARIABLES = ("BURNLINE_CONFIG_DIR", "BURNLINE_DATA_DIR", "BURNLINE_CACHE_DIR")
# A project's own files can supply an editor's settings, so these never come from an editor.
_PRIVATE = ("webhooks", "claude_command", "prices_url", "sync_folder", "machine")
_EXPECTED = {
    "machine": "expected a name of up to 64 characters, with no colon, slash or backslash",
    "planFees": 'expected a table of dollars a month, such as { claude = 100, "claude/work" = 200 }',
}
_CURRENCY_EXAMPLE = '{ symbol = "€", perUsd = 0.92 }'
_CURRENCY_PARTS = {
    "symbol": "symbol takes 1 to 12 characters, with no digit and no space in front",
    "perUsd": "perUsd takes what one US dollar buys, a number above 0 and up to a billion",
}
_BACKSLASH_HINT = "put a Windows path in 'single quotes', or use forward slashes"


class Complaint(msgspec.Struct, frozen=True):
    origin: str
    reason: str

    def __str__(self) -> str:
        return f"{self.origin}: {self.reason}"


class Config(msgspec.Struct):
    settings: Settings
    zone: tzinfo
    origins: dict[str, str]  # which layer set each setting
    complaints: list[Complaint]


def load(editor: object = None) -> Config:
    merger = _Merger()
    merger.add_file()
    merger.add_environment(os.environ)
    if isinstance(editor, dict):
        merger.add("editor settings", editor, trusted=False)
    elif editor:
        merger.complaints.append(Complaint("editor settings", "expected an object"))
    settings = Settings(**merger.values)
    zone = named_zone(settings.timezone) if settings.timezone else system_zone()
    return Config(settings, zone, merger.origins, merger.complaints)


class _Merger:
    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.origins: dict[str, str] = {}
        self.complaints: list[Complaint] = []

    def add_file(self) -> None:
        path = locations.config_file()
        try:
            document = msgspec.toml.decode(re.sub(r"\r\n?", "\n", locations.decode_text(locations.read_small(path))))
        except (FileNotFoundError, NotADirectoryError):
            return
        except OSError as error:
            reason = f"cannot be read: {error.strerror}"
        except UnicodeDecodeError as error:
            line = error.object.count(b"\n", 0, error.start) + 1
            reason = f"line {line} is not valid UTF-8; save the file as UTF-8"
        except (msgspec.DecodeError, RecursionError) as error:
            hint = f"; {_BACKSLASH_HINT}" if re.search(r"(?i)escape|hex value", str(error)) else ""
            reason = f"not valid TOML: {error}{hint}"
        else:
            self.add(str(path), document)
            return
        self.complaints.append(Complaint(str(path), f"{reason}. The whole file is ignored."))

    def add_environment(self, environ: Mapping[str, str]) -> None:
        for variable, text in environ.items():
            if variable.startswith(_PREFIX) and variable not in _LOCATION_VARIABLES and text:
                name = variable.removeprefix(_PREFIX)
                field = _fields(Settings).get(loose_name(name))
                try:
                    structured = field and (get_origin(field.type) in (list, dict) or field.name == "currency")
                    self.add(variable, {name: msgspec.json.decode(text) if structured else text})
                except (msgspec.DecodeError, RecursionError) as error:
                    self.complaints.append(Complaint(variable, f"{error}. It is ignored."))

    def add(self, origin: str, layer: Mapping[str, Any], *, trusted: bool = True) -> None:
        for name, value in layer.items():
            if value is None or value == "" or (name, value) == ("currency", {}):  # an editor's default
                continue
            if not (field := _fields(Settings).get(loose_name(name))):
                self.complaints.append(Complaint(origin, f"{name} is not a setting{_suggestion(name)}"))
            elif field.name in _PRIVATE and not trusted:
                self.complaints.append(Complaint(origin, f"{name} can only be set in config.toml. It is ignored."))
            else:
                self._add_setting(origin, field, value)

    def _add_setting(self, origin: str, field: FieldInfo, value: Any) -> None:
        container, name = get_origin(field.type), field.encode_name
        if container is list and isinstance(value, list):
            numbered = {f"entry {number}": item for number, item in enumerate(value, 1)}
            value = [item for _, item in self._valid_items(origin, field, numbered)]
        elif container is dict and isinstance(value, dict):
            value = self.values.get(field.name, {}) | dict(self._valid_items(origin, field, value))
        else:
            try:
                value = _currency(value) if name == "currency" else _checked(name, _convert(value, field.type))
            except (ValueError, msgspec.ValidationError) as error:
                self.complaints.append(Complaint(origin, f"{name}: {_ignored(_EXPECTED.get(name, str(error)))}"))
                return
        self.values[field.name], self.origins[name] = value, origin

    def _valid_items(self, origin: str, field: FieldInfo, items: dict[str, Any]) -> Iterator[tuple[str, Any]]:
        for key, item in items.items():
            try:
                if field.name == "roots":
                    yield _source_name(key), _convert([item] if isinstance(item, str) else item or [], list[str])
                elif field.name == "accounts":
                    yield _convert(key, str), _convert([item] if isinstance(item, str) else item, list[Folder])
                elif field.name == "project_aliases":
                    yield _convert(key, Folder), _convert(item, Folder)
                elif field.name == "plan_fees":
                    yield _plan_fee(key, item)
                else:
                    yield key, _convert(item, get_args(field.type)[-1])
            except (ValueError, msgspec.ValidationError) as error:
                self.complaints.append(Complaint(origin, f"{field.encode_name}, {key}: {_ignored(_explained(error))}"))


def _convert(value: Any, kind: Any) -> Any:
    if isinstance(value, dict) and isinstance(kind, type) and issubclass(kind, msgspec.Struct):
        value = dict(_part_of(kind, key, part) for key, part in value.items())
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list) else [value]
    if any(isinstance(part, str) and re.search(r"[\x00-\x1f]", part) for part in parts):
        raise ValueError(f"it holds a control character; {_BACKSLASH_HINT}")
    return msgspec.convert(value, kind, strict=False)


def _part_of(section: type[msgspec.Struct], key: str, value: Any) -> tuple[str, Any]:
    """Put the spelling of a key right, and that of a choice."""
    fields = _fields(section)
    field = fields.get(loose_name(key)) or fields[loose_name(one_of([f.encode_name for f in fields.values()], key))]
    try:
        return field.encode_name, one_of(choices, value) if (choices := choices_of(field.type)) else value
    except ValueError as error:
        raise ValueError(f"{field.encode_name} {error}") from None


def _currency(value: Any) -> Currency:
    try:
        currency: Currency = _convert(value, Currency)
    except msgspec.ValidationError as error:
        rule = next((f"{rule}, as in" for name, rule in _CURRENCY_PARTS.items() if name in str(error)), None)
        raise ValueError(f"{rule or 'expected a table such as'} {_CURRENCY_EXAMPLE}") from None
    if not "".join(currency.symbol.split()).isprintable():
        raise ValueError("symbol holds a character that cannot be shown")
    return currency


def _plan_fee(account: str, fee: Any) -> tuple[str, float]:
    source, slash, label = account.partition("/")
    name = one_of(list(SOURCES), source) + slash + label
    try:
        return name, _convert(fee, Dollars)
    except msgspec.ValidationError:
        raise ValueError("expected the fee in US dollars a month, as a number such as 200") from None


def _checked(name: str, value: Any) -> Any:
    if name == "timezone":
        return named_zone(value).key
    if name == "statusTemplate":
        for placeholder in re.findall(r"\{(\w*)\}", value):
            if placeholder not in TEMPLATE_FIELDS:
                raise ValueError(f"{{{placeholder}}} is not one of {', '.join(TEMPLATE_FIELDS)}")
    return value


def _explained(error: Exception) -> str:
    """A webhook's URL is a secret, also when it stands in the wrong field."""
    if str(error).endswith("`$.pullRequest`"):
        return 'pullRequest takes a pattern in quotes, such as "*" or "acme/app#42"'
    if "matching regex" in str(error):
        return "the URL must start with https:// or http://" if "http" in str(error) else "expected an absolute path"
    return re.sub(r"\S*/\S*", "(hidden)", str(error))


def _ignored(reason: str) -> str:
    return f"{reason}{'' if reason.endswith('?') else '.'} It is ignored."


def _source_name(name: str) -> str:
    if name.lower() not in SOURCES:
        raise ValueError(f"not one of {', '.join(SOURCES)}")
    return name.lower()


def loose_name(name: str) -> str:
    """`blockStart`, `block_start` and `BLOCK-START` are one name."""
    return re.sub(r"[-_ ]", "", name).lower()


_known_fields: dict[type, dict[str, FieldInfo]] = {}


def _fields(section: type[msgspec.Struct]) -> dict[str, FieldInfo]:
    if section not in _known_fields:
        _known_fields[section] = {loose_name(field.encode_name): field for field in msgspec.structs.fields(section)}
    return _known_fields[section]


def _suggestion(name: str) -> str:
    from difflib import get_close_matches

    close = get_close_matches(loose_name(name), _fields(Settings), n=1)
    return f"; did you mean {_fields(Settings)[close[0]].encode_name}?" if close else "."
