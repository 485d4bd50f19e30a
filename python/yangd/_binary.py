"""Finding the server's program."""

import functools
import os
import shutil
from importlib import metadata
from pathlib import Path

from ._errors import StartError


def find() -> str:
    """$YANGD, or else the program that was installed with this package, which need not be on PATH."""
    if wanted := os.environ.get("YANGD"):
        if found := shutil.which(wanted):
            return found
        raise StartError(f"YANGD is {wanted!r}, which is no program")
    if found := _installed() or shutil.which("yangd"):
        return found
    raise StartError("the program yangd is missing; install the package again, or set YANGD to its path")


@functools.cache
def _installed() -> str | None:
    site = Path(__file__).parent.parent
    files = (file for own in metadata.distributions(name="yangd", path=[str(site)]) for file in own.files or ())
    recorded = [Path(str(file.locate())) for file in files if file.name == "yangd"]
    # `pip install --target` moves the program after it has recorded it.
    return next((str(path) for path in [*recorded, site / "bin/yangd"] if path.is_file()), None)
