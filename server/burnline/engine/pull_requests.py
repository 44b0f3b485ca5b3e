"""Which pull request the work on a branch went into, at each time."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from msgspec.structs import replace

from burnline.domain.git_facts import Mention
from burnline.engine.shipping import Branch, Label, Timeline


def bound(mentions: Sequence[Mention], defaults: Mapping[int, Sequence[str]]) -> dict[str, list[Mention]]:
    """List the mentions that bind a pull request to each branch of a project, oldest first.

    `defaults` has the branches on which a logged link binds none, by repository.
    """
    own = _own_names(each for each in mentions if not each.is_by_hand)
    named = [each if each.hosted_as or not own else replace(each, hosted_as=own[0]) for each in mentions]
    created, urls = {each.key for each in named if each.is_created}, {each.key: each.url for each in named if each.url}
    firsts: dict[str, Mention] = {}
    for each in sorted(named, key=precedence):
        if each.is_by_hand or (each.hosted_as in own and each.branch and each.branch not in defaults[each.repository]):
            firsts.setdefault(each.key.lower(), replace(each, is_created=each.key in created, url=urls.get(each.key)))
    by_branch = defaultdict(list)
    for each in sorted(firsts.values(), key=lambda mention: (mention.at, mention.number)):
        by_branch[each.branch or ""].append(each)
    return dict(by_branch)


def precedence(mention: Mention) -> tuple[int, int]:
    """Order the mentions of one pull request, with the one that binds it first."""
    return -_rank(mention), mention.at


def _rank(mention: Mention) -> int:
    """Rank a link by hand above a creation, and that above a look."""
    return 2 if mention.is_by_hand else int(mention.is_created)


def _own_names(mentions: Iterable[Mention]) -> list[str]:
    """Find what the project is hosted as: the name with most pull requests, then with most links. Names can tie."""
    numbers, links = defaultdict(set), Counter[str]()
    for each in (each for each in mentions if each.hosted_as):
        numbers[each.hosted_as].add(each.number)
        links[each.hosted_as] += each.count
    votes = {name: (len(numbers[name]), links[name]) for name in sorted(numbers)}
    most = max(votes.values(), default=None)
    return [name for name, vote in votes.items() if vote == most]


def pull_requests_of(mentions: Sequence[Mention], branch: Branch, *in_other_clones: Branch) -> Timeline:
    """Work out which pull request a branch name stood for at each time.

    Each time that a name is made anew, it is another branch. In one, only the mentions of the highest rank count.
    """
    # That a branch was made says nothing of an earlier one, unless that has left a reflog or a pull request.
    anew = sorted(
        {at for each in (branch, *in_other_clones) for at in each.made if at > min(each.starts[0], mentions[0].at)}
    )
    by_life = defaultdict(list)
    for each in mentions:
        by_life[bisect_right(anew, each.at)].append(each)
    changes: list[int] = []
    labels: list[Label] = []
    for life, start in enumerate([0, *anew]):
        highest = max(map(_rank, by_life[life]), default=0)
        own = [each for each in by_life[life] if _rank(each) == highest]
        changes += [start, *(each.at for each in own[1:])]
        labels += [each.key for each in own] or [None]
    return Timeline(changes[1:], labels)
