from pathlib import Path

from support.desktop import run_in_desktop
from support.paths import public_data
from support.report_files import pdf_pages


def test_sudbury_from_the_question_of_when_to_a_brief(tmp_path):
    data = public_data("sudbury", "sudbury_winter.gpkg")
    seen = run_in_desktop(
        Path(__file__).parent / "in_desktop" / "phasing.py", tmp_path, env={"OWN_DATA": str(data)}
    )
    print(seen)
    assert "Frobisher" in seen["free"] and "in year 8" in seen["free"] and "proven the best" in seen["free"]
    assert "budget of $1,500,000 a year" in seen["limited"] and seen["size"][1] <= 670
    assert seen["frames"][0] == sorted(seen["years"]) and not seen["stepping_after"]
    assert [
        frame - 1 for frame, labels in enumerate(seen["frames"]) if "Frobisher Depot\ncloses" in labels
    ] == [8]
    assert {len(labels) for labels in seen["frames"]} == {5}
    assert seen["years"]["Frobisher Depot"] == [False, 8] and seen["stepped"]["Frobisher Depot"] == 7
    first, second = (" ".join(page) for page in pdf_pages(tmp_path / "brief.pdf"))
    assert (
        "by year 8? It pays" in first
        and "The programme" in second
        and "Who waits longer from then on" in second
    )
