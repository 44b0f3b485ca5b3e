"""The bounds on what another machine's parcel may hold. Beyond them SQLite, a sum or a date would fail later."""

from functools import cache, reduce
from operator import or_
from types import UnionType
from typing import Annotated, Any, get_args, get_origin

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import astuple

from burnline.domain.model import COUNT_LIMIT, END_OF_TIME, MACHINE_NAME, Placement, Role, Tariff, identity
from burnline.ledger.exchange.parcel import Parcel

_ID = Meta(ge=-(2**63), le=2**63 - 1)
_TIME = Meta(ge=-1, le=END_OF_TIME)
_COUNT = Meta(ge=0, le=1000 * COUNT_LIMIT)  # a total adds many up
_AMOUNT = Meta(ge=-1e15, le=1e15)
_TEXT = Meta(max_length=1 << 16)
_IDS = "id family member scope tariff log repository name number first_entry birth instance"
_TIMES = "at since until started heard_at changed_at resets_at observed_at"
_INTEGERS = {
    **dict.fromkeys(_IDS.split(), _ID),
    **dict.fromkeys(_TIMES.split(), _TIME),
    "role": Meta(ge=0, le=max(Role).value),
    "placement": Meta(ge=0, le=max(Placement).value),
    "window_minutes": Meta(ge=0, le=10**7),
}


@cache
def checked_parcel() -> Any:
    """Make a type with the shape of a parcel, in which each value has its bounds."""
    return _bounded(Parcel, "")


def missing_reference(parcel: Any) -> str | None:
    """Say what a parcel's events refer to, but it lacks."""
    events = [*parcel.requests, *parcel.actions]
    if not {each.scope for each in (*events, *parcel.links)} <= parcel.scopes.keys():
        return "an event's scope is missing"
    named = {key for key, tariff in parcel.tariffs.items() if key == identity(*astuple(tariff)) or _is_blank(tariff)}
    return None if {each.tariff for each in events} <= named else "an event's tariff is missing"


def _is_blank(tariff: Any) -> bool:
    """Tell whether a tariff stands in for one that a damaged ledger has lost."""
    return astuple(tariff) == astuple(Tariff(None, None))


def _bounded(kind: Any, name: str) -> Any:
    if get_origin(kind) is UnionType:
        return reduce(or_, (_bounded(each, name) for each in get_args(kind)))
    if get_origin(kind) is list:
        return list[_bounded(get_args(kind)[0], name)]  # type: ignore[misc]
    if get_origin(kind) is dict:
        return dict[_bounded(get_args(kind)[0], "id"), _bounded(get_args(kind)[1], name)]  # type: ignore[misc]
    if issubclass(kind, Struct):
        fields = [*map(_field, msgspec.structs.fields(kind))]
        return msgspec.defstruct(kind.__name__, fields, array_like=kind.__struct_config__.array_like, gc=False)
    bounds = {int: _INTEGERS.get(name, _COUNT), float: _AMOUNT, str: _TEXT}.get(kind)
    return Annotated[kind, bounds] if bounds else kind


def _field(field: msgspec.structs.FieldInfo) -> Any:
    is_sender = field.name == "machine" and field.required
    kind = Annotated[str, Meta(pattern=MACHINE_NAME)] if is_sender else _bounded(field.type, field.name)
    if field.required:
        return field.name, kind
    return field.name, kind, field.default_factory() if field.default is msgspec.NODEFAULT else field.default
