import sys

from mobius_client.cli import main

sys.exit(main())
