"""A place to write files that must appear whole or not at all."""

from __future__ import annotations

import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """A folder inside `parent` that is removed afterwards, so that a draft can be moved into place in one step.

    `tempfile` will not do. On Windows its folders are private to the user, and a file that is moved out of one
    stays so, which would lock colleagues out of a study on a shared drive.
    """
    folder = parent / f".depot-planner-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
