"""A region as its next round will find it, in the terms of the estimate's model."""

from collections import Counter
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from uuid import UUID

from fleet.models import Drone, Region
from scheduling.engine.problem import App, Task, Travel, Vehicle
from scheduling.engine.rules.habits import Habits
from scheduling.estimates import samples
from scheduling.estimates.flying_time import FlyingTime
from scheduling.estimates.model.situation import Backlog, Craft, Situation
from scheduling.estimates.samples import Sample
from scheduling.models import Job
from scheduling.rounds import beat, ledger, vehicles
from scheduling.rounds.allowances import Allowances
from scheduling.rounds.backlog import OpenTask, engine_task, flyable_tasks
from scheduling.rounds.fitting import Leg
from scheduling.rounds.flights import Flight, read_fleet
from scheduling.rounds.snapshot import split_mission


class NextRound:
    """It takes no lock, and stores nothing."""

    def __init__(self, region: Region) -> None:
        fleet = read_fleet(region)
        on_duty = [each.drone for each in fleet.flights if each.drone.duty == Drone.Duty.ACTIVE]
        self.flying_time = FlyingTime(region, on_duty, fleet.now)
        self.opens_at = self.flying_time.time_after(0)  # None: no drone will fly
        self.is_open = self.opens_at == fleet.now
        self.lacks_drones = self.is_open and not any(each.can_work for each in fleet.flights)
        if self.lacks_drones or not self.is_open:
            for drone in on_duty:  # drones are switched off at night; these copies are never saved
                drone.reported_at, drone.lost = fleet.now, False
            fleet = fleet.on_a_calm_day()
        self.fleet, self.working = fleet, [each for each in fleet.flights if each.can_work]
        self.in_s = beat.until_next_round_s(fleet) if self.is_open else 0.0  # of flying time
        self.at = self.flying_time.time_after(self.in_s) or fleet.now
        self._lead_s = (self.at - fleet.now).total_seconds()

    @cached_property
    def _missions(self) -> dict[UUID, tuple[list[Leg], list[Leg]]]:
        """By drone, the legs that it will have begun, and the rest."""
        return {f.drone.pk: split_mission(self.fleet, f, at_s=self._lead_s) for f in self.working}

    @cached_property
    def promised(self) -> dict[int, UUID]:
        """The app of each task that is no longer the round's to give out."""
        begun = (leg.errand for kept, _ in self._missions.values() for leg in kept)
        return {errand.task.pk: errand.task.app_id for errand in begun if errand.kind != "pickup"}

    def planned_ends_s(self, job: Job) -> dict[int, float]:
        """From now, for each of its tasks that a mission has."""
        legs = (leg for kept, rest in self._missions.values() for leg in (*kept, *rest))
        return {leg.errand.task.pk: leg.ends_s for leg in legs if leg.errand.task.job_id == job.pk}

    def situation(self, own: Sample, job: Job | None = None) -> Situation:
        fleet, waiting = self.fleet, flyable_tasks(self.fleet.region.pk)
        others = list(samples.by_app(waiting.exclude(job=job) if job else waiting, self.promised))
        sampled = [task for sample in (own, *others) for task in sample.tasks]
        allowances = Allowances(fleet, sampled, judges_hills=False)
        tare_kg = vehicles.tare_kg(self.working)

        def backlog(sample: Sample) -> Backlog:
            tasks = [allowances.for_task(task, self._task(task, tare_kg)) for task in sample.tasks]
            return Backlog(str(sample.app_id), tasks, sample.total)

        return Situation(
            fleet=[self._craft(flight, allowances, tare_kg) for flight in self.working],
            apps=self._apps({sample.app_id for sample in (own, *others)}),
            job=backlog(own),
            others=[backlog(sample) for sample in others],
            alpha=fleet.policy.alpha,
            discount=fleet.policy.discount,
            interval_s=fleet.policy.interval_s,
            next_round_s=self.in_s,
            travel=Travel(wind_mps=fleet.wind.vector),
        )

    def _apps(self, waiting: set[UUID]) -> list[App]:
        accounts = ledger.next_accounts(self.fleet.region, waiting, self.fleet.policy.discount)
        under_way = Counter(self.promised.values())
        return [
            App(str(a.app_id), a.share, a.history + under_way[a.app_id], Habits(*a.habits).renews)
            for a in accounts
            if a.share
        ]

    def _task(self, task: OpenTask, tare_kg: float) -> Task:
        planned = engine_task(task, zero=self.at, tare_kg=tare_kg, carrier=None)
        if task.earliest:
            planned = replace(planned, earliest_s=self._after_round_s(task.earliest))
        if task.deadline:
            planned = replace(planned, latest_s=self._after_round_s(task.deadline))
        return planned

    def _after_round_s(self, time: datetime) -> float:
        return max(self.flying_time.seconds_until(time) - self.in_s, 0.0)

    def _craft(self, flight: Flight, allowances: Allowances, tare_kg: float) -> Craft:
        kept, rest = self._missions[flight.drone.pk]
        rested = allowances.for_vehicle(flight, vehicles.rested(flight, tare_kg))
        # A plan allows for a wind that seldom blows, and later rounds use the time that is left.
        speed_mps = rested.speed_mps * flight.drone.speed_mps / flight.sure_speed_mps
        rested = replace(rested, speed_mps=speed_mps)
        if then := self._on_the_ground(flight, rested):
            return Craft(rested, then)
        then = vehicles.as_it_will_be(self.fleet, flight, kept, self._lead_s, tare_kg)
        among = next((str(leg.errand.task.app_id) for leg in (*rest, *kept[-1:])), None)
        return Craft(rested, allowances.for_vehicle(flight, then), among)

    def _on_the_ground(self, flight: Flight, rested: Vehicle) -> Vehicle | None:
        """None if it will be in the air."""
        battery, drone, mission = flight.battery, flight.drone, flight.mission
        if mission and (drone.airborne or mission.depart_at < self.at):
            if mission.lands_at > self.at:
                return None
            down_s = max(flight.seconds_to(mission.lands_at), 0.0)
            charge = drone.reserve + (flight.sortie().return_by_s - down_s) / drone.endurance_s
        else:
            down_s, charge = 0.0, drone.battery
        charging_s = max(down_s + battery.ready_in_s(charge) - self._lead_s, 0.0)
        if stay := flight.closures.at(self.at):  # weather that others can fly in
            charging_s = max(charging_s, self._after_round_s(stay.ends_at))
        return replace(rested, charging_s=charging_s)
