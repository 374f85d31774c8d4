"""GDAL's errors as exceptions. Left alone it only logs them, and goes on with part of the data or none."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal


class GdalError(RuntimeError):
    """Its text is the first error that GDAL reported."""


@contextmanager
def strict_gdal() -> Iterator[None]:
    """Raise GdalError if GDAL reports an error on this thread, whether or not its own exceptions are on.

    Handlers are a stack, so a generator must not yield inside the block.
    """
    errors: list[str] = []

    def note(level: int, _code: int, text: str) -> None:
        if level >= gdal.CE_Failure and not errors:
            errors.append(text)

    gdal.PushErrorHandler(note)
    try:
        yield
    except RuntimeError as error:
        raise GdalError(errors[0] if errors else str(error)) from error
    finally:
        gdal.PopErrorHandler()
    if errors:
        raise GdalError(errors[0])
