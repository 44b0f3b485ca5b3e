"""The commands that answer a query."""

from argparse import Namespace

from burnline.cli import arguments, habits, hints, output
from burnline.cli.startup import indexed_service
from burnline.params import ReportParams, StatusParams, SummaryParams
from burnline.render.writers import markdown
from burnline.service.views import QUERIES


def run(options: Namespace) -> None:
    query = QUERIES[options.command]
    if query.params is ReportParams:
        options.by, options.word = habits.as_grouping(options.by), habits.as_grouping(options.word)
    params = arguments.parameters(options, query.params)
    if isinstance(params, StatusParams) and getattr(options, "line", None):
        from burnline.cli import one_line

        one_line.run(options, params)
        return
    if isinstance(params, StatusParams) and options.watch:
        from burnline.cli import watch

        watch.run(params, as_json=options.format == "json")
        return
    with indexed_service() as service:
        hints.tell(service, params)
        if options.format == "json":
            output.print_json(query.answer(service, params))
        elif isinstance(params, SummaryParams):
            output.print_text(query.answer(service, params).markdown)
        elif options.format == "markdown":
            output.print_text(markdown.write(query.document(service, params)))
        elif options.format == "csv":
            from burnline.render.writers import csv

            result = query.answer(service, params)
            output.print_text(
                "".join(csv.report(result, params.by) if isinstance(params, ReportParams) else csv.blocks(result))
            )
        else:
            output.print_document(query.document(service, params))
