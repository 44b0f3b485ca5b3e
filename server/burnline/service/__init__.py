"""What the command line and the language server both call."""

from burnline.service.facade import Service

__all__ = ["Service"]
