"""However a decision is reached, its row, Compare, the brief and the workbook give it the same figures."""

import random

import pytest

from depot_planner.engine import appraise
from depot_planner.engine.text.display import plain_value
from depot_planner.engine.text.wording import duration, lump_sum
from depot_planner.layers.geometry import point
from depot_planner.layers.planning.closures import closures_answer, find_closures
from depot_planner.layers.planning.phasing import find_schedules
from depot_planner.layers.planning.question import Question, save_once
from depot_planner.layers.planning.site_answer import sites_answer
from depot_planner.layers.planning.site_places import Plot
from depot_planner.layers.planning.sites import SiteBrief, find_site
from depot_planner.layers.planning.suggestions import Freedom, suggest
from depot_planner.layers.planning.sweeps import sweep_capacity
from depot_planner.layers.scenarios.state import checked_state
from depot_planner.layers.study.study import Study
from depot_planner.ui.processing.compare import Compare
from depot_planner.ui.processing.importtables import ImportTables
from depot_planner.ui.processing.report import MakeReport
from support.report_files import pdf_pages, sheets

PER_KM = 1 / 79.8


def random_study(rng, folder, run_algorithm, salted=False):
    """Four garages and seven sectors on one road. The capacities hold the demand, with little to spare."""
    garages = dict(zip("ABCD", sorted(rng.sample(range(60), 4))))
    sectors = {f"s{n}": rng.uniform(0, 60) for n in range(7)}
    demand = {id: rng.choice([1, 1.4, 2.3]) for id in sectors}
    today = {id: list(garages)[n % 4] for n, id in enumerate(sorted(sectors, key=sectors.get))}
    km = {(g, s): abs(garages[g] - sectors[s]) * rng.uniform(1, 1.3) + 0.5 for g in garages for s in sectors}

    load = {id: sum(demand[s] for s in sectors if today[s] == id) for id in garages}

    def either(*values):
        return rng.choice(["", *values])

    tables = {
        "garages": [
            "id,lon,lat,capacity,fixed_cost,sale_value,renewal_cost,renewal_year,expand_cost,room_cost,expand_limit"
        ]
        + [
            f"{id},{-72.6 + at * PER_KM},44.3,{load[id] + rng.choice([0, 0.5, 2])},"
            f"{rng.randint(5, 60) * 1000},{either(150000)},{either(400000)},{rng.choice([4, 12.5, 22])},"
            f"{either(3000, 20000)},{either(90000)},{either('', 6)}"
            for id, at in garages.items()
        ],
        "sectors": ["id,lon,lat,demand,current_garage"]
        + [f"{id},{-72.6 + at * PER_KM},44.301,{demand[id]},{today[id]}" for id, at in sectors.items()],
        "sector_travel": ["garage,sector,distance,time"]
        + [f"{g},{s},{d},{d / rng.uniform(35, 70)}" for (g, s), d in km.items()],
        "settings": [
            "key,value\ndistance_unit,km\ncost_unit,USD per year\nsector_cost_per_distance,2\nsector_trips,100",
            f"years,20\ndiscount_rate,{rng.choice([3, 5])}\nmax_minutes,20\nkeep_standards,{rng.choice([0, 1])}",
            f"move_threshold,{rng.choice([0, 1500])}",
        ],
    }
    if salted:
        costs = ["salt_only_cost", *(either(0, 4000) for _ in garages)]
        tables["garages"] = [f"{line},{cost}" for line, cost in zip(tables["garages"], costs)]
        tables["settings"].append("reloads,2\ntruck_cost,20000\ncycle_hours,4")
    (folder / "tables").mkdir()
    for name, lines in tables.items():
        (folder / "tables" / f"{name}.csv").write_text("\n".join(lines))
    run_algorithm(ImportTables, FOLDER=folder / "tables", OUTPUT=folder / "study.gpkg")
    return Question(Study(folder / "study.gpkg").snapshot().read())


def from_answer(answer, rng):
    row = rng.choice([n for n, verdict in enumerate(answer.verdicts) if verdict.word] or [0])
    delays = answer.table.values("most_delay") if "most_delay" in answer.table.keys else None
    assert plain_value(answer.table.values("npv")[row]) == answer.verdicts[row].npv
    return answer.save(row), answer.verdicts[row], plain_value(delays[row]) if delays else 0.0


def by_closure(question, rng):
    return from_answer(closures_answer(question.inputs, find_closures(question, add_room=True)), rng)


def by_keeping_salt(question, rng):
    return from_answer(closures_answer(question.inputs, find_closures(question, True, True)), rng)


def by_new_yard(question, rng):
    plots = [Plot(f"Plot {n}", point(-72.6 + rng.uniform(0, 60) * PER_KM, 44.302)) for n in range(3)]
    brief = SiteBrief(candidates=plots, fixed_cost=rng.choice([None, 900]), build_cost=5000, yard=True)
    return from_answer(sites_answer(find_site(question, brief)), rng)


def by_sweep(question, rng):
    return from_answer(sweep_capacity(question, "garage", rng.choice("ABCD"), 0, 8.1), rng)


def by_site(question, rng):
    plots = [Plot(f"Plot {n}", point(-72.6 + rng.uniform(0, 60) * PER_KM, 44.302)) for n in range(3)]
    brief = SiteBrief(
        replacing=rng.choice([[], ["B"]]),
        candidates=plots,
        build_cost=rng.choice([None, 100_000]),
        objective=rng.choice(["cost", "on_time", "worst"]),
    )
    return from_answer(sites_answer(find_site(question, brief)), rng)


def by_suggestion(question, rng):
    found = suggest(question, Freedom(objective=rng.choice(["cost", "on_time", "worst"])))
    return found.name, found.appraisal.verdict, found.appraisal.waits.most_delay


def by_schedule(question, rng):
    return from_answer(find_schedules(question, 14, rng.choice([None, 60_000])).answer(), rng)


def by_hand(question, rng):
    closed, larger = rng.sample("ABCD", 2)
    network, capacity = question.inputs.network, rng.choice([None, 9.5])
    state = checked_state(question.inputs).with_facility("garage", closed, open=False)
    name = save_once(question.inputs, "By hand", state.with_facility("garage", larger, capacity=capacity))
    found = appraise(
        network,
        network.with_place("garage", closed, open=False).with_place("garage", larger, capacity=capacity),
    )
    return name, found.verdict, found.waits.most_delay


ROUTES = [by_closure, by_sweep, by_site, by_suggestion, by_schedule, by_hand]
SALTED_ROUTES = [by_keeping_salt, by_new_yard, by_site, by_suggestion, by_schedule]


@pytest.mark.parametrize(
    ("route", "seed"),
    [
        *((route, seed) for route in ROUTES for seed in range(3)),
        *((route, "salt") for route in SALTED_ROUTES),
    ],
)
def test_every_route_to_a_decision_gives_the_same_answer_everywhere(run_algorithm, tmp_path, route, seed):
    rng = random.Random(f"{route.__name__} {seed}")
    question = random_study(rng, tmp_path, run_algorithm, seed == "salt")
    name, verdict, delay = route(question, rng)
    path, npv = question.inputs.path, pytest.approx(verdict.npv, abs=0.01)
    compared = run_algorithm(Compare, STUDY=path, SCENARIO_B=name)
    assert (compared["DECISION_NPV"], compared["VERDICT"]) == (npv, verdict.word)
    assert compared["DECISION_MOST_DELAY"] == pytest.approx(delay)

    run_algorithm(MakeReport, STUDY=path, SCENARIOS=name, OUTPUT=tmp_path / "book.xlsx")
    book = sheets(tmp_path / "book.xlsx")
    row = next(row for row in book["Scenarios"] if row["Scenario"] == name)
    assert (row["Net present value (USD)"], row["Verdict"]) == (npv, verdict.phrase)
    if not verdict.npv:
        return
    delays = [row["Delay (min)"] for row in book.get("Who waits longer", []) if row["Scenario"] == name]
    assert max(delays, default=0.0) == pytest.approx(delay)

    run_algorithm(MakeReport, STUDY=path, SCENARIOS=name, OUTPUT=tmp_path / "brief.pdf", KIND=1)
    page = " ".join(pdf_pages(tmp_path / "brief.pdf")[0])
    assert f"? It {verdict.short}" in page and duration(delay) in page
    assert (
        f"{'gains' if verdict.npv > 0 else 'loses'} {lump_sum(question.inputs.network, abs(verdict.npv))} in"
        in page
    )
    assert all(cause.text in page for cause in verdict.causes)
