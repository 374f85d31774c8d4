from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DISTRICT2 = ROOT / "sample" / "district2"
EXPECTED = ROOT / "tests" / "expected"


def public_data(*parts):
    """A copy of a file or folder under ../shared/data. Skips the test where it is absent."""
    import pytest  # Here, since the benchmarks use this module and have no pytest.

    from depot_planner.benchmarks.shared_data import DATA, working_copy

    path = DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"../shared/data/{'/'.join(parts)} is absent")
    return working_copy(path)
