import sys

from regional.cli.main import main

sys.exit(main())
