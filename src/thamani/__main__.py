import sys

from thamani.cli.main import main

sys.exit(main())
