"""The ``leo-gs`` command, and the headless runs of notebooks behind it."""

from leo_gs.cli.command import main

__all__ = ["main"]
