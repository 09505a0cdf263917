"""Run by each kernel of `make lab`. A file of derivations/ finds its tables by `__file__`, which a notebook lacks."""

import os

from IPython import get_ipython

if os.environ.get("JPY_SESSION_NAME", "").endswith(".py"):
    get_ipython().events.register(
        "pre_run_cell", lambda _: get_ipython().user_ns.setdefault("__file__", os.environ["JPY_SESSION_NAME"])
    )
