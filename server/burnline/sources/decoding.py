"""JSON lines into typed structs.

A well-formed line is decoded by msgspec alone, which skips all that the struct does not name. Any other line takes the
slow path here, which keeps what can be read of it.
"""

import contextlib
import re
from collections.abc import Callable
from datetime import datetime
from functools import cache
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import inspect

from burnline.domain.model import COUNT_LIMIT, to_datetime, valid_text
from burnline.domain.values import count, instant, number

T = TypeVar("T")

Count = Annotated[int, msgspec.Meta(ge=0, lt=COUNT_LIMIT)]
Name = Annotated[str, msgspec.Meta(max_length=4096)]
Time = datetime | float | None

MAX_LINE_BYTES = 32 << 20
MAX_LINE_VALUES = 500_000
MAX_GLUED_LINES = 100
MAX_DOCUMENT_BYTES = 64 << 20
MAX_DOCUMENT_VALUES = 2_000_000

_PADDING = re.compile("[\\s\0\ufeff]*")
_DROP = object()
_type_info: Callable[[type], inspect.Type] = cache(inspect.type_info)
decoder_of: Callable[[type], msgspec.json.Decoder[Any]] = cache(msgspec.json.Decoder)


class Present(msgspec.Struct, gc=False):
    """An object whose content does not matter."""


def is_crowded(line: bytes, limit: int = MAX_LINE_VALUES) -> bool:
    """Tell whether decoding the line could take many times its size in memory."""
    return len(line) > limit and sum(map(line.count, b",{[")) > limit


def split_values(line: bytes, limit: int = MAX_LINE_VALUES) -> tuple[list[object], str | None]:
    """Split a line into its JSON values, up to the first fault, and name that fault."""
    import json

    if is_crowded(line, limit):
        where = " on one line" if limit == MAX_LINE_VALUES else ""
        return [], f"more than {limit:,} values{where}"
    text = line.decode("utf-8", "replace")
    values: list[object] = []
    position, decoder = 0, json.JSONDecoder(strict=False, parse_int=float)  # a float has no limit on its digits
    while (padding := _PADDING.match(text, position)) and padding.end() < len(text):
        try:
            value, position = decoder.raw_decode(text, padding.end())
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}" if "\n" in text[: error.pos].rstrip() else f"column {error.pos + 1}"
            return values, f"invalid JSON at {place}: {error.msg.removesuffix(' at')}"
        except RecursionError:
            return values, "JSON is nested too deeply"
        if len(values) == MAX_GLUED_LINES:
            return values, f"more than {MAX_GLUED_LINES} records with no line break between them"
        values.append(value)
    return values, None


def is_complete(line: bytes) -> bool:
    """Tell whether a last line without a newline is whole, rather than still being written."""
    return line.rstrip().endswith(b"}") and split_values(line)[1] is None


def coerce(value: object, struct: type[T]) -> T:
    """Build a struct whose fields all have defaults: counts are normalised, and other misfits left out."""
    fitted = _fit(value, _type_info(struct))
    return msgspec.convert({} if fitted is _DROP else fitted, struct)


def decode_leniently(data: bytes, struct: type[T]) -> T:
    if (fitting := _decoded(data, struct, MAX_LINE_VALUES)) is not None:
        return fitting
    values, _ = split_values(data)
    return coerce(values[0] if values else None, struct)


def decode_whole(text: bytes, struct: type[T]) -> tuple[T, str | None]:
    """Decode one document, and name the fault if it is not whole."""
    if (fitting := _decoded(text, struct, MAX_DOCUMENT_VALUES)) is not None:
        return fitting, None
    values, fault = split_values(text, MAX_DOCUMENT_VALUES)
    return coerce(values[0] if values else None, struct), None if values else fault or "it is empty"


def _decoded(text: bytes, struct: type[T], limit: int) -> T | None:
    try:
        return None if is_crowded(text, limit) else decoder_of(struct).decode(text)
    except (ValueError, RecursionError, msgspec.DecodeError):
        return None


def _fit(value: object, kind: inspect.Type) -> Any:
    match kind, value:
        case inspect.UnionType(types=options), _:
            return next((fitted for option in options if (fitted := _fit(value, option)) is not _DROP), _DROP)
        case inspect.StructType(fields=fields), dict() as given:
            pairs = ((f.encode_name, _fit(given[f.encode_name], f.type)) for f in fields if f.encode_name in given)
            return {name: fitted for name, fitted in pairs if fitted is not _DROP}
        case inspect.ListType(item_type=item_type), list() as items:
            return [fitted for item in items if (fitted := _fit(item, item_type)) is not _DROP]
        case inspect.DictType(key_type=key_type, value_type=value_type), dict() as given:
            entries = ((_fit(key, key_type), _fit(item, value_type)) for key, item in given.items())
            return {key: fitted for key, fitted in entries if fitted is not _DROP}
        case inspect.StrType(max_length=max_length), str() as text:
            return valid_text(text[:max_length])
        case inspect.IntType(), _:
            return count(value)
        case inspect.FloatType(), _ if (parsed := number(value)) is not None:
            return parsed
        case inspect.DateTimeType(), str() as text if at := instant(text):
            return to_datetime(at)
        case inspect.RawType(), _:
            import json

            with contextlib.suppress(RecursionError):  # writing goes a few levels less deep than reading
                return msgspec.Raw(json.dumps(value))
        case inspect.BoolType(), bool():
            return value
    return _DROP
