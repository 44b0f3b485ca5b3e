"""Reads Kilo's logs in the formats of the agents that it was forked from."""

from burnline.sources.kilo import Kilo
from burnline.sources.opencode.tables import OpenCodeFormat
from burnline.sources.roo.parser import RooFormat


class KiloTables(OpenCodeFormat, Kilo):
    has_inflated_costs = True


class KiloTask(RooFormat, Kilo):
    pass


def parser_of(relative_path: str) -> type[KiloTask | KiloTables]:
    return KiloTask if relative_path.endswith("ui_messages.json") else KiloTables
