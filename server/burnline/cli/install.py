"""`burnline install`."""

from argparse import Namespace

from burnline.claude_code import statusline_setup
from burnline.cli import install_nvim


def run(options: Namespace) -> None:
    installer = {"nvim": install_nvim, "statusline": statusline_setup}[options.target]
    print(installer.remove() if options.remove else installer.install())
