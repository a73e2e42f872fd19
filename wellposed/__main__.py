import sys

from wellposed.cli import main

sys.exit(main())
