from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DISTRICT2 = ROOT / "sample" / "district2"
EXPECTED = ROOT / "tests" / "expected"


def public_data(*parts):
    """A path under ../shared/data, which is not part of the repository. Skips the test where it is absent."""
    import pytest  # Here, since the benchmarks use this module and have no pytest.

    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        pytest.skip(f"../shared/data/{'/'.join(parts)} is absent")
    return path
