"""``python -m fhtd``."""

import sys

from fhtd.cli import main

if __name__ == "__main__":
    sys.exit(main())
