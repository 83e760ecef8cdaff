from scheduling.rounds.dispatch import command, dispatch
from scheduling.rounds.flights import Errand, read_fleet


def give(sim, work):
    """Missions as if a round had planned them: for each drone, its tasks."""
    with command(sim.region.pk) as region:
        fleet = read_fleet(region)
        errands = {flight.drone.pk: flight.errands for flight in fleet.flights}
        for drone, tasks in work.items():
            errands[drone.pk] = [Errand(task, "visit") for task in tasks]
        dispatch(fleet, errands)
