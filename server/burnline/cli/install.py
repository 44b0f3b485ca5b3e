"""`burnline install`."""

from argparse import Namespace

from burnline.cli import install_nvim, install_statusline


def run(options: Namespace) -> None:
    installer = {"nvim": install_nvim, "statusline": install_statusline}[options.target]
    print(installer.remove() if options.remove else installer.install())
