"""The tutorial's code, as it stands in docs/tutorial.md."""

import re
import subprocess
import sys

from tests.support.deployment import PATIENCE_S, ROOT, clean_environment


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)


def follow(data_folder, folder):
    """Runs its commands in `folder`, laid out as a checkout. Gives the lines that they print."""
    links = {".venv": sys.prefix, "examples": ROOT / "examples", "data": data_folder}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    shell = subprocess.run(
        ["bash", "-ec", "".join(blocks("sh"))],
        cwd=folder,
        env=clean_environment(),
        capture_output=True,
        text=True,
        timeout=2 * PATIENCE_S,
    )
    assert shell.returncode == 0, shell.stderr
    return shell.stdout.splitlines()
