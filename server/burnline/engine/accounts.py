"""Which roots of an agent are one account. It depends on the ledger alone, so every window agrees."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from itertools import combinations, product

from msgspec import Struct

from burnline.domain.model import CLOCK_SKEW, DEFAULT_ACCOUNT, THIS_MACHINE, Account, is_elsewhere, root_on, split_root
from burnline.engine.blocks import BLOCK, SAME_RESET
from burnline.system.paths import base_name


class Machines(Struct, frozen=True):
    """What the grouping has to know where roots lie on several machines."""

    own_name: str = ""
    homes: Mapping[str, str] = {}  # the agent's default home on each of the others


def accounts_of(
    source: str,
    roots: Collection[str],
    weekly_resets: Mapping[str, Sequence[int]],
    default_home: str,
    names: Mapping[str, str],
    windows_of: Callable[[str], Sequence[tuple[int, int]]] = lambda root: (),
    machines: Machines | None = None,
) -> list[Account]:
    """Groups the roots into accounts.

    `weekly_resets` has the sorted resets of each root with readings, and `names` the roots that the user named.
    `windows_of` gives a root's 5-hour resets in order, each with the last time at which it was reported.
    """
    places = _Places(roots, default_home, machines or Machines())
    known = {root: names.get(root) or places.name_of(root) for root in roots if root in names or root in weekly_resets}
    preference = sorted(known, key=lambda root: (root not in names, places.rank(root)))
    for first, second in combinations(preference, 2):
        if known[first] != known[second] and _ever_agree(weekly_resets.get(first, ()), weekly_resets.get(second, ())):
            ours, theirs = ([root for root in known if known[root] == known[each]] for each in (first, second))
            if not any(_are_apart(windows_of(one), windows_of(other)) for one, other in product(ours, theirs)):
                _join(known, (first, second), preference, names.values())

    placed = _place_the_rest({*roots, default_home}, known, weekly_resets.keys(), names, places)
    # An account that gains a root here takes its name from that.
    named_here = {name for root, name in known.items() if not is_elsewhere(root)} | {*names.values(), DEFAULT_ACCOUNT}
    new_names: dict[str, str] = {}
    for root in sorted(placed, key=places.rank):
        if not is_elsewhere(root) and placed[root] not in named_here:
            new_names.setdefault(placed[root], places.name_of(root))
    members = defaultdict(list)
    for root in sorted(roots):
        members[new_names.get(placed[root], placed[root])].append(root)

    def machine_of(own: list[str]) -> str:
        is_here = not all(map(is_elsewhere, own))
        return THIS_MACHINE if is_here else split_root(min(own, key=lambda r: (r not in known, places.rank(r))))[0]

    return [
        Account(source, name, tuple(own) if len(members) > 1 else None, machine=machine_of(own))
        for name, own in sorted(members.items())
    ] or [Account(source)]


class _Places:
    """The roots of an agent, by their machines."""

    def __init__(self, roots: Collection[str], default_home: str, machines: Machines) -> None:
        self.own_name, self._homes = machines.own_name, {**machines.homes, THIS_MACHINE: default_home}
        self._paths: dict[str, list[str]] = defaultdict(list)
        for machine, path in map(split_root, roots):
            self._paths[machine].append(path)

    def home_on(self, machine: str) -> str:
        return root_on(machine, self._homes.get(machine, ""))

    def rank(self, root: str) -> tuple[str, bool, str]:
        """Put this machine first, and on each machine the default home."""
        machine, path = split_root(root)
        return machine, root != self.home_on(machine), path

    def name_of(self, root: str) -> str:
        """On the machine `desktop`, the default home is `@desktop`, and `~/work/.claude` is `work@desktop`."""
        machine, path = split_root(root)
        name = _name_of(path, self._paths[machine], self._homes.get(machine, ""))
        return f"{'' if name == DEFAULT_ACCOUNT else name}@{machine}" if machine else name


def _place_the_rest(
    roots: Collection[str], known: Mapping[str, str], read: Collection[str], names: Mapping[str, str], places: _Places
) -> dict[str, str]:
    """Give every root its account's name. One with no readings goes by its own machine, else by the first with some."""
    with_readings = {split_root(root)[0] for root in read}
    first = min(with_readings, key=lambda machine: machine or places.own_name, default=THIS_MACHINE)

    @cache
    def usual_on(machine: str) -> str:
        own = (root for root in known if split_root(root)[0] == machine)
        smallest = min((root for root in own if machine or known[root] not in names.values()), default="")
        home = places.home_on(machine)
        return known.get(home) or names.get(home) or known.get(smallest, DEFAULT_ACCOUNT)

    def place(root: str) -> str:
        machine, path = split_root(root)
        if machine in with_readings or places.home_on(machine) in names:
            return usual_on(machine)
        return known[twin] if (twin := root_on(first, path)) in read and twin in known else usual_on(first)

    return {root: known.get(root) or place(root) for root in roots}


def _join(known: dict[str, str], pair: tuple[str, str], preference: list[str], given_names: Collection[str]) -> None:
    both = {known[root] for root in pair}
    if not both <= set(given_names):  # the user has said that those are two
        members = [root for root in preference if known[root] in both]
        known |= dict.fromkeys(members, known[members[0]])


def _ever_agree(resets: Sequence[int], others: Sequence[int]) -> bool:
    nearest = ((reset, bisect_left(others, reset - SAME_RESET)) for reset in resets)
    return any(position < len(others) and others[position] <= reset + SAME_RESET for reset, position in nearest)


def _are_apart(windows: Sequence[tuple[int, int]], others: Sequence[tuple[int, int]]) -> bool:
    """An account has one 5-hour window at a time. Weekly resets can agree by chance."""

    def outlasts(own: Sequence[tuple[int, int]], later: Sequence[tuple[int, int]]) -> bool:
        following = ((seen_at, bisect_left(later, (reset + CLOCK_SKEW + 1,))) for reset, seen_at in own)
        return any(position < len(later) and seen_at > later[position][0] - BLOCK for seen_at, position in following)

    return outlasts(windows, others) or outlasts(others, windows)


def _name_of(root: str, roots: Collection[str], default_home: str) -> str:
    """`~/.claude-work` is `claude-work`, and `~/work/.claude` is `work`."""

    def short(path: str) -> str:
        name = base_name(path)
        is_usual = name == base_name(default_home)
        return (base_name(path.removesuffix(name)) if is_usual else name).lstrip(".")

    if root == default_home:
        return DEFAULT_ACCOUNT
    taken = {DEFAULT_ACCOUNT, "", *(short(other) for other in roots if other not in (root, default_home))}
    return root if short(root) in taken else short(root)
