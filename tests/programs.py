"""Programs that some tests need. Without one a test is skipped, but under .ci/run it fails."""

import os
import shutil

import pytest


def unavailable(reason):
    if os.environ.get("QRST_REQUIRE_PROGRAMS"):
        pytest.fail(f"{reason}, and QRST_REQUIRE_PROGRAMS forbids a skip", pytrace=False)
    pytest.skip(reason)


def require_program(*names):
    """Return the path of the first of `names` that is installed. List its package in .ci/run."""
    for path in filter(None, map(shutil.which, names)):
        return path
    return unavailable(f"{names[0]} is not installed")
