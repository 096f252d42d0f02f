"""``python -m ipqp``, which is the same as the ``ipqp`` command."""

import sys

from ipqp.cli import main

if __name__ == "__main__":
    sys.exit(main())
