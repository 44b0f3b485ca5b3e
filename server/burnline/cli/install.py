"""`burnline install`."""

from argparse import Namespace

from burnline.cli import install_nvim


def run(options: Namespace) -> None:
    print(install_nvim.remove() if options.remove else install_nvim.install())
