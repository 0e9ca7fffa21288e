import sys

from wearout.cli._main import main

sys.exit(main())
