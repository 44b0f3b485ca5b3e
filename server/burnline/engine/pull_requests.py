"""Which pull request the work on a branch went into, at each time."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from msgspec.structs import replace

from burnline.domain.git_facts import Mention
from burnline.engine.shipping import Branch, Label, Timeline


def bound(mentions: Sequence[Mention], defaults: Mapping[int, Sequence[str]]) -> dict[str, list[Mention]]:
    """List the mentions that bind a pull request to each branch of a project, oldest first.

    `defaults` has the branches that bind none, by repository.
    """
    if not (own := _own_names(mentions)):
        return {}
    named = [replace(each, hosted_as=each.hosted_as or own[0]) for each in mentions]
    created, urls = {each.key for each in named if each.is_created}, {each.key: each.url for each in named if each.url}
    firsts: dict[str, Mention] = {}
    for each in sorted(named, key=lambda mention: (not mention.is_created, mention.at)):
        if each.hosted_as in own and each.branch and each.branch not in defaults[each.repository]:
            firsts.setdefault(each.key, replace(each, is_created=each.key in created, url=urls.get(each.key)))
    by_branch = defaultdict(list)
    for each in sorted(firsts.values(), key=lambda mention: (mention.at, mention.number)):
        by_branch[each.branch or ""].append(each)
    return dict(by_branch)


def _own_names(mentions: Iterable[Mention]) -> list[str]:
    """Find what the project is hosted as: the name with most pull requests, then with most links. Names can tie."""
    numbers, links = defaultdict(set), Counter[str]()
    for each in (each for each in mentions if each.hosted_as):
        numbers[each.hosted_as].add(each.number)
        links[each.hosted_as] += each.count
    votes = {name: (len(numbers[name]), links[name]) for name in sorted(numbers)}
    return [name for name, vote in votes.items() if vote == max(votes.values())]


def pull_requests_of(mentions: Sequence[Mention], branch: Branch) -> Timeline:
    """Work out which pull request a branch name stood for at each time.

    Each time that a name is made anew, it is another branch. In one, a created pull request outranks the others.
    """
    # That a branch was made says nothing of an earlier one, unless that has left a reflog or a pull request.
    anew = [at for at in branch.made if at > min(branch.starts[0], mentions[0].at)]
    changes: list[int] = []
    labels: list[Label] = []
    for life, start in enumerate([0, *anew]):
        own = [each for each in mentions if bisect_right(anew, each.at) == life]
        own = [each for each in own if each.is_created] or own
        changes += [start, *(each.at for each in own[1:])]
        labels += [each.key for each in own] or [None]
    return Timeline(changes[1:], labels)
