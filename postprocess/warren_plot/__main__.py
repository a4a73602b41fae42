"""python -m warren_plot DIR"""

import sys

from warren_plot.command_line import main

sys.exit(main())
