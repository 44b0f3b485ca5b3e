"""Which roots of an agent are one account. It depends on the ledger alone, so every window agrees."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import combinations, product

from burnline.domain.model import CLOCK_SKEW, DEFAULT_ACCOUNT, Account
from burnline.engine.blocks import BLOCK, SAME_RESET
from burnline.system.paths import base_name


def accounts_of(
    source: str,
    roots: Collection[str],
    weekly_resets: Mapping[str, Sequence[int]],
    default_home: str,
    names: Mapping[str, str],
    windows_of: Callable[[str], Sequence[tuple[int, int]]] = lambda root: (),
) -> list[Account]:
    """Groups the roots into accounts.

    `weekly_resets` has the sorted resets of each root with readings, and `names` the roots that the user named.
    `windows_of` gives a root's 5-hour resets in order, each with the last time at which it was reported.
    """
    known = {
        root: names.get(root) or _name_of(root, roots, default_home)
        for root in roots
        if root in names or root in weekly_resets
    }
    preference = sorted(known, key=lambda root: (root not in names, root != default_home, root))
    for first, second in combinations(preference, 2):
        if known[first] != known[second] and _ever_agree(weekly_resets.get(first, ()), weekly_resets.get(second, ())):
            ours, theirs = ([root for root in known if known[root] == known[each]] for each in (first, second))
            if not any(_are_apart(windows_of(one), windows_of(other)) for one, other in product(ours, theirs)):
                _join(known, (first, second), preference, names.values())

    unnamed = sorted(root for root in known if known[root] not in names.values())
    fallback = known.get(default_home) or names.get(default_home) or (known[unnamed[0]] if unnamed else DEFAULT_ACCOUNT)
    members = defaultdict(list)
    for root in sorted(roots):
        members[known.get(root, fallback)].append(root)
    if len(members) < 2:
        return [Account(source, next(iter(members), DEFAULT_ACCOUNT))]
    return [Account(source, name, tuple(members[name])) for name in sorted(members)]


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
