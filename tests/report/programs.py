"""Programs that only some tests need. Without one, those tests are skipped, but never in CI."""

import os
import shutil

import pytest


def needs(program):
    """The program's path."""
    if not (path := shutil.which(program)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {program}")
    return path
