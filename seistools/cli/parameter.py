"""The declaration of one `key=value` parameter."""

from typing import Any

import click

from seistools.cli.values import Kind, show


class Key(click.Option):
    """One parameter. `recorded` ones change the result, and so go into the history."""

    def __init__(
        self,
        key: str,
        kind: Kind,
        help: str,
        default: Any = None,
        *,
        section: str = "Parameters",
        recorded: bool = True,
    ) -> None:
        super().__init__([f"--{key}"], type=kind, help=help, default=default)
        self.key, self.section, self.recorded = key, section, recorded

    def usage(self) -> str:
        """The key with its default, or else with the kind of its value."""
        return f"{self.key}={self.type.name if self.default is None else show(self.default)}"
