"""`burnline notify --test`."""

from argparse import Namespace

from burnline.cli.startup import load_config
from burnline.errors import CommandError
from burnline.notify import delivery
from burnline.notify.payloads import payload
from burnline.render.messages import sample
from burnline.system import locations


def run(_: Namespace) -> None:
    if not (webhooks := load_config().settings.webhooks):
        raise CommandError(f"no webhook is set; add a [[webhooks]] entry to {locations.config_file()}")
    failures = 0
    for number, webhook in enumerate(webhooks, 1):
        failure = delivery.post(webhook.url, payload(webhook, sample()))
        print(f"Webhook {number} ({webhook.kind}): {f'failed, {failure.reason}' if failure else 'sent'}", flush=True)
        failures += failure is not None
    if failures:
        raise CommandError(f"{failures} of {len(webhooks)} could not be reached")
