"""Gives an install of the platform alone the `mobius-client` command.

Only the client's wheel lists that file. If both did, uninstalling either would remove it.
"""

import shutil
from contextlib import suppress
from pathlib import Path


def add_beside(launcher: Path) -> None:
    """`launcher` is the `mobius` script that the installer wrote, which knows the right Python."""
    command = launcher.with_name("mobius-client") if launcher.name == "mobius" else None
    if command is None or command.exists():
        return
    with suppress(OSError):  # a read-only install still has `python -m mobius_client`
        ours = launcher.read_bytes()
        theirs = ours.replace(b"from mobius_platform.cli import", b"from mobius_client.cli import")
        if theirs != ours:
            command.write_bytes(theirs)
            shutil.copymode(launcher, command)
