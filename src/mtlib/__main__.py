"""`python -m mtlib` is the `mtlib` command."""

import sys

from mtlib.cli import main

sys.exit(main())
