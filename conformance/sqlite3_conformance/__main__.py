import sys

from sqlite3_conformance._cli import main

sys.exit(main())
