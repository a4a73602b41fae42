"""Programs that the tests start import warren_plot from this tree, as pytest does.

Otherwise they would take the copy in .venv, which may belong to another checkout.
"""

import os

from running import ROOT

os.environ["PYTHONPATH"] = os.pathsep.join(
    filter(None, [str(ROOT / "postprocess"), os.environ.get("PYTHONPATH")])
)
