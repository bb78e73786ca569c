"""Where compiled kernels are kept between runs."""

import logging
import os
import tempfile
from functools import cache
from pathlib import Path

_log = logging.getLogger("qrst")


@cache
def cache_folder() -> Path | None:
    """Return the first writable of $QRST_CACHE and the user's cache folder, if any is."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in filter(None, (os.environ.get("QRST_CACHE"), os.path.join(home, "qrst"))):
        try:
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return Path(folder)
    _log.warning("no writable cache folder, so each start compiles anew; set QRST_CACHE to one")
    return None
