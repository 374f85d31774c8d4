from dataclasses import replace

import numpy as np

from depot_planner.engine import Facility, Network, Sector, Travel


def one_stage(capacities, demands, distances, **settings):
    """Garages A, B, … and sectors S1, S2, …, with a row of distances per sector. None is no link."""
    garages = [Facility(id, capacity, f"Garage {id}") for id, capacity in zip("ABCDEF", capacities)]
    sectors = [Sector(f"S{n + 1}", demand, f"Sector {n + 1}") for n, demand in enumerate(demands)]
    travel = Travel([s.id for s in sectors], [g.id for g in garages], np.array(distances, dtype=float))
    return Network(garages, sectors, sector_travel=travel).with_settings(**settings)


def served(plan):
    return {(flow.source, flow.target): flow.amount for flow in plan.sector_flows}


def timed(network, minutes, measure="time"):
    """With a row of minutes per sector as its travel's time or response. None is unknown."""
    hours = np.array(minutes, dtype=float) / 60
    return replace(network, sector_travel=replace(network.sector_travel, **{measure: hours}))
