"""`python -m tifield`."""

import sys

from tifield._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
