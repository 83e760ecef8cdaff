#!/usr/bin/env python3
"""Django's command line, on ./data unless MOBIUS_DATA_DIR or DATABASE_URL says otherwise."""

import os
import sys
from pathlib import Path

if __name__ == "__main__":
    root = Path(__file__).resolve().parent
    os.environ.setdefault("MOBIUS_DATA_DIR", str(root / "data"))
    try:
        from mobius_platform.cli import main
    except ImportError:
        python = root / ".venv" / "bin" / "python"
        if not python.exists() or Path(sys.prefix).resolve() == (root / ".venv").resolve():
            sys.exit("Mobius is not installed yet. Run ./run setup first.")
        os.execv(python, [str(python), *sys.argv])
    sys.exit(main(["manage", *sys.argv[1:]]))
