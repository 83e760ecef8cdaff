"""The `mobius` command. A subcommand is imported only when it runs: `plan` needs no Django."""

import argparse
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from mobius_platform import client_command, printing
from mobius_platform.errors import SetupError

COMMANDS = {
    "up": ("mobius_platform.commands.up:main", "run the whole platform on this machine"),
    "plan": ("scheduling.engine.command:main", "plan one round from a problem file"),
    "emulate": ("scheduling.emulation.command:main", "compare policies over many rounds"),
    "manage": ("mobius_platform.commands.manage:main", "run a Django management command"),
    "backup": ("mobius_platform.commands.backup:backup", "save the database and stored files"),
    "restore": ("mobius_platform.commands.backup:restore", "load a backup into an empty install"),
    "web": ("mobius_platform.commands.serve:web", "run only the web server"),
    "worker": ("mobius_platform.commands.serve:worker", "run only a worker"),
    "beat": ("mobius_platform.commands.serve:beat", "run only the timer behind rounds"),
    "gateway": ("mobius_platform.commands.serve:gateway", "run only the fleet gateway"),
}


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    printing.approximate_what_cannot_be_shown()
    client_command.add_beside(Path(sys.argv[0]))
    listing = [f"  {name:9}{summary}" for name, (_, summary) in COMMANDS.items()]
    parser = argparse.ArgumentParser(
        prog="mobius",
        description="Drones as a service, shared fairly between tenants.",
        epilog="\n".join(["commands:", *listing]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=version("mobius-platform"))
    parser.add_argument("command", choices=COMMANDS, metavar="COMMAND", help="each takes --help")
    command = parser.parse_args(argv[:1] or ["--help"]).command
    module, function = COMMANDS[command][0].split(":")
    try:
        return int(getattr(import_module(module), function)(argv[1:]) or 0)
    except SetupError as error:
        print(f"mobius {command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
