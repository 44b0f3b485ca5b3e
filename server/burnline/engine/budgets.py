"""Which budgets apply to a project, a branch and a pull request."""

import os
import unicodedata
from fnmatch import fnmatchcase

from burnline.domain.git_facts import Mention
from burnline.settings import BudgetRule
from burnline.system.paths import base_name, comparable, ignores_case


def applies(rule: BudgetRule, project: str, branch: str | None) -> bool:
    if rule.branch is not None and not (branch and fnmatchcase(branch, rule.branch)):
        return False
    if rule.project is None:
        return True
    pattern = os.path.expanduser(rule.project)
    pairs = [(comparable(project), comparable(pattern)), (project, pattern), (base_name(project), pattern)]
    fold = str.lower if ignores_case(project) else str
    spelled = ([fold(unicodedata.normalize("NFC", text)).rstrip("/\\") for text in pair] for pair in pairs)
    return any(name == wanted or fnmatchcase(name, wanted) for name, wanted in spelled)


def names_pull_request(pattern: str, link: Mention) -> bool:
    """Hosts ignore the case of a repository's name, and a number can stand alone."""
    return any(fnmatchcase(name, pattern.lower()) for name in (link.key.lower(), f"#{link.number}", str(link.number)))
