"""`burnline config`."""

from argparse import Namespace

import msgspec

from burnline.cli import output
from burnline.cli.startup import load_config
from burnline.domain.model import valid_text
from burnline.render.writers.document import Column, Heading, Paragraph, Table
from burnline.system import locations


def run(options: Namespace) -> None:
    loaded, path = load_config(), locations.config_file()
    values = msgspec.to_builtins(loaded.settings) | {"timezone": str(loaded.zone)}
    values["webhooks"] = [{"kind": webhook.kind, "url": "(hidden)"} for webhook in loaded.settings.webhooks]
    if options.format == "json":
        output.print_json({"file": valid_text(str(path)), "settings": values})
        return

    def origin(name: str) -> str:
        return loaded.origins.get(name, "default").replace(str(path), path.name)

    rows = [[name, msgspec.json.encode(value).decode(), origin(name)] for name, value in values.items()]
    output.print_document(
        [
            Heading("Settings"),
            Paragraph(f"{path}{'' if path.exists() else ' (not there yet)'}"),
            Table([Column(title, numeric=False) for title in ("Setting", "Value", "From")], rows),
        ]
    )
