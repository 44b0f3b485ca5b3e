"""Which budgets apply to a project and branch."""

import os
from fnmatch import fnmatch, fnmatchcase

from burnline.settings import BudgetRule


def applies(rule: BudgetRule, project: str, branch: str | None) -> bool:
    if rule.branch is not None and not (branch and fnmatchcase(branch, rule.branch)):
        return False
    if rule.project is None:
        return True
    pattern = os.path.expanduser(rule.project).rstrip("/\\")
    return any(name == pattern or fnmatch(name, pattern) for name in (project, os.path.basename(project)))
