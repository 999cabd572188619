import sys

from bepcore.cli import main

sys.exit(main())
