import sys

from mobius_platform.cli import main

sys.exit(main())
