"""Prints the shell commands that point the client at the demo's sandbox app."""

import json
import shlex
import sys
from pathlib import Path

demo = json.loads(Path(sys.argv[1]).read_text())
app = next(app for app in demo["apps"] if app["name"] == "sandbox")
for name, value in {"URL": demo["url"], "APP": app["id"], "KEY": app["api_key"]}.items():
    print(f"export MOBIUS_{name}={shlex.quote(value)}")
