import sys

from derivations.errata import main

sys.exit(main())
