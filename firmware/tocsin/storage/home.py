"""Where the user's settings and logs live."""

import os
from pathlib import Path

import platformdirs


def home() -> Path:
    """The folder named by `TOCSIN_HOME`, or the platform's usual one. It may not exist yet."""
    return Path(os.environ.get("TOCSIN_HOME") or platformdirs.user_data_dir("tocsin"))
