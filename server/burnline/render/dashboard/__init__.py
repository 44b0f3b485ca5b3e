"""Self-contained pages, with no script and no outside request. Import it late: it loads jinja2."""

from datetime import tzinfo

from msgspec.structs import asdict

from burnline.params import Filters, PageParams
from burnline.render.breakdown import Breakdown, Projects
from burnline.render.dashboard.pages import Pages


def page(data: Breakdown, filters: Filters, now: int, zone: tzinfo) -> str:
    """The overview for a browser, which has no links."""
    return Pages(PageParams(**asdict(filters)), now, zone, Projects(), is_live=False).overview(data)
