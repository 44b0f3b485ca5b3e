"""Parsers as an earlier release had them: one revision older, and with a fault."""

import pytest
from msgspec.structs import replace

from burnline.domain.model import identity
from burnline.sources import SOURCES
from burnline.sources.base import Parser


class Older:
    """While this is entered, every parser is one revision older, and has a fault."""

    def __init__(self, fault=lambda batch: None):
        self._fault, self._patch = fault, pytest.MonkeyPatch()

    def __enter__(self):
        take_batch = Parser.take_batch

        def faulty(parser):
            self._fault(batch := take_batch(parser))
            return batch

        self._patch.setattr(Parser, "take_batch", faulty)
        for agent in SOURCES.values():  # on the class that all of an agent's parsers share
            declared = next(kind for kind in agent.__mro__ if "name" in vars(kind))
            self._patch.setattr(declared, "revision", declared.revision - 1)

    def __exit__(self, *_):
        self._patch.undo()


def too_high(batch):
    for request in batch.requests:
        request.output += 5000


def other_keys(batch):
    for request in batch.requests:
        request.family = identity(request.family)
    for action in batch.actions:
        action.id = identity(action.id)


def phantoms(batch):
    batch.requests += [replace(request, family=identity(request.family, "phantom")) for request in batch.requests]
    batch.actions += [replace(action, id=identity(action.id, "phantom")) for action in batch.actions]


def blind(batch):
    batch.requests.clear()
