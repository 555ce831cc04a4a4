import sys

from sqlite3_conformance._kit_process.cli import main

sys.exit(main())
