"""A round of flights: those in the air keep their prices, and each take-off is a fair decision."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from scheduling.engine.airspace.sight import Array
from scheduling.engine.budget import Budget
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.flights.prices import by_lag, favouring, in_flight, is_for_one_app, patient
from scheduling.engine.flights.renewals import Renewals
from scheduling.engine.flights.takeoffs import TakeOffs, Times, leaving
from scheduling.engine.flights.waits import until_long_wait, waits_s
from scheduling.engine.flights.worth import counting_in_full, last_chances, with_time
from scheduling.engine.model.layout import EPSILON_S, Model, Tours, narrowed
from scheduling.engine.model.neighbours import with_neighbours
from scheduling.engine.reasons import REACHABLE, judge
from scheduling.engine.search.face import Outcome
from scheduling.engine.search.policies import Policy
from scheduling.engine.solvers.native.workbench import Workbench, routes_of, tours_of

NEW_FLIGHT = 3  # times the planning time of one that is under way
SEARCH = 0.7  # of a new flight's planning time; the rest improves it at its prices
REFINING = 0.6  # of that rest, where apps share it and its order matters too
HELD_PAST_S = 1e-4  # the next round, so that rounding does not start another leg before it

Prices = dict[str, float]


@dataclass
class Flights:
    bench: Workbench
    outcome: Outcome | None = None
    takeoffs: Times = field(default_factory=dict)
    prices: dict[int, Prices] = field(default_factory=dict)
    held: set[int] = field(default_factory=set)


class Planner:
    """A wave is the vehicles that took off in one round. They share their prices."""

    def __init__(self, model: Model, renewals: Renewals, policy: Policy, promises: Tours) -> None:
        self.problem, self.renewals, self.policy = renewals.problem, renewals, policy
        self.real, self.promises = model, promises
        self.due = last_chances(self.problem, model)
        model = renewals.spread(counting_in_full(model, self.due))
        self.model = with_time(self.problem, leaving(self.problem, model, {}))
        self.routes = routes_of(model, promises)
        self.prices: dict[int, Prices] = {}

    def plan(self, earlier: Tours, budget: Budget) -> Flights:
        fleet, waves = self.problem.vehicles, defaultdict(list)
        earlier = Workbench(self.model).load(earlier).tours
        for number, route in enumerate(routes_of(self.model, earlier)):
            if not fleet[number].landed:
                self.routes[number] = route
                if self.policy.searches and (own := fleet[number].prices):
                    waves[tuple(sorted(own.items()))].append(number)
        priced = [number for wave in waves.values() for number in wave]
        ready = sum(each.charging_s < self.model.next_round for each in fleet)
        left = len(priced) + NEW_FLIGHT * (ready - len(priced))
        for wave in sorted(waves.values(), key=lambda wave: fleet[wave[0]].return_by_s):
            self._improve(wave, budget.part(len(wave) / max(left, len(wave))))
            left -= len(wave)
        in_turn, early, at_risk = self._take_offs()
        self.model = leaving(self.problem, self.model, in_turn | early)
        aloft = [n for n, each in enumerate(fleet) if not each.landed and n not in self.prices]
        outcome = self._decide(sorted({*aloft, *in_turn, *early}), budget)
        for number in early.keys() - in_turn.keys():
            if not at_risk.intersection(self.routes[number]):  # its app is owed nothing now
                self.routes[number] = []
                self.prices.pop(number, None)
        return self._confirmed(outcome, in_turn | early)

    def _for(self, vehicles: list[int]) -> Model:
        """With the tasks that no other vehicle has, and that one of these can reach."""
        others = (route for number, route in enumerate(self.routes) if number not in vehicles)
        model = narrowed(self.model, vehicles, [node for route in others for node in route])
        if model.metric:
            reachable = judge(model, np.arange(len(vehicles))) == REACHABLE
            model.nodes["open"][: model.tasks] &= reachable
        return with_neighbours(model)

    def _planned(self, vehicles: list[int]) -> Array:
        """What the apps are about to get from them."""
        nodes = self.model.nodes[[node for number in vehicles for node in self.routes[number]]]
        return np.bincount(nodes["app"], nodes["value"], self.model.apps)

    def _improve(self, wave: list[int], budget: Budget) -> None:
        model, own = self._for(wave), dict(self.problem.vehicles[wave[0]].prices or {})
        pressed = self.model.nodes["app"][: len(self.due)][self.due]
        prices = np.array([own.get(app.id, 0.0) for app in self.problem.apps])
        weights = in_flight(prices, self._planned(wave), self.policy.fairness, pressed)
        bench = Workbench(model, self.policy.seed)
        bench.weigh(weights)
        starts = [tours_of(model, [self.routes[number] for number in wave]), self.promises]
        scored = [(bench.load(s).extend_greedily().reload().score(), bench.tours) for s in starts]
        tours = max(scored, key=lambda each: each[0])[1]
        if model.nodes["open"].any():
            tours = self.policy.solver.solve(model, weights, tours, budget, self.policy.seed)
        self._keep(wave, bench.load(tours))
        self.prices |= dict.fromkeys(wave, own)

    def _take_offs(self) -> tuple[Times, Times, set[int]]:
        """Those in turn; early ones; and the tasks that the early ones are to save."""
        fleet = self.problem.vehicles
        working = [n for n, each in enumerate(fleet) if not each.landed and self.routes[n]]
        ends_s = Workbench(self.model).load(tours_of(self.model, self.routes)).ends_s()
        taken = [node for number in working for node in self.routes[number]]
        model = narrowed(self.model, range(len(fleet)), taken)
        ground = TakeOffs(self.problem, model, self.policy.after(self._planned(working)))
        in_turn = {n: fleet[n].charging_s for n in ground.landed if self.routes[n]}  # promises
        in_turn |= ground.in_turn(ends_s[working].tolist(), renewals=len(self.renewals.copies) > 0)
        return in_turn, *ground.early(in_turn, self.due)

    def _decide(self, free: list[int], budget: Budget) -> Outcome | None:
        """Whom the `free` vehicles fly for, given what the others are about to do."""
        if free and self.prices and self._can_serve_all(sorted([*free, *self.prices])):
            free, self.prices = sorted([*free, *self.prices]), {}  # all share it, to end it soon
        model, policy = self._for(free), self.policy.after(self._planned(list(self.prices)))
        if not model.nodes["open"].any():
            self._keep(free, Workbench(model).load())
            return None
        earlier = tours_of(model, [self.routes[number] for number in free])
        if model.next_round >= self.problem.horizon_s or not policy.searches:
            outcome = policy.choose(model, self.promises, earlier, budget)
            self._keep(free, _weighed(model, outcome.chosen.tours, policy))
            return outcome

        fairness, policy = policy.fairness, replace(policy, fairness=patient(policy.fairness))
        outcome = favouring(policy.choose(model, self.promises, earlier, budget.part(SEARCH)))
        tours, is_contested = (
            outcome.chosen.tours,
            outcome.chosen.served < model.nodes["open"].sum(),
        )
        shared = not all(is_for_one_app(model, route) for route in routes_of(model, tours))
        if is_contested:
            tours = policy.refine(
                model, outcome, budget.part(REFINING if shared else 1), shared=shared
            )
        if shared or not is_contested:
            tours = self._laggards_first(model, tours, fairness, budget)
        bench = _weighed(model, tours, policy)
        self._keep(free, bench)
        if len(bench.waiting()):  # where none goes short, no price need be kept
            apps = np.unique(model.nodes["app"][model.nodes["open"]]).tolist()
            decided = {self.problem.apps[app].id: float(outcome.weights[app]) for app in apps}
            flying = (number for number in free if self.routes[number])
            self.prices |= {n: decided for n in flying if is_for_one_app(model, self.routes[n])}
        return outcome

    def _laggards_first(
        self, model: Model, tours: Tours, fairness: Fairness, budget: Budget
    ) -> Tours:
        """Once the tasks are chosen, what is left to decide is who waits."""
        nodes = model.nodes.copy()
        nodes["open"][Workbench(model).load(tours).waiting()] = False
        nodes["worth"] = np.maximum(nodes["worth"], nodes["value"])
        chosen, weights = with_neighbours(model._replace(nodes=nodes)), by_lag(fairness)
        return self.policy.solver.solve(chosen, weights, tours, budget, self.policy.seed)

    def _can_serve_all(self, vehicles: list[int]) -> bool:
        model = self._for(vehicles)
        tours = tours_of(model, [self.routes[number] for number in vehicles])
        return not len(Workbench(model).load(tours).extend_greedily().waiting())

    def _keep(self, vehicles: list[int], bench: Workbench) -> None:
        for number, route in zip(vehicles, routes_of(bench.model, bench.fill().tours), strict=True):
            vehicle = self.problem.vehicles[number]
            self.routes[number] = until_long_wait(self.problem, bench, vehicle, route)

    def _confirmed(self, outcome: Outcome | None, takeoffs: Times) -> Flights:
        """With real tasks alone. Where more are expected, a vehicle stays until the next round."""
        bench = Workbench(self.model).load(tours_of(self.model, self.routes))
        routes, last_stops = self.renewals.confirmed(self.routes, bench.state.stops["leaves"])
        nodes = self.real.nodes.copy()
        nodes["open"][self.renewals.copies] = False
        last = nodes[last_stops]
        stays_s = np.minimum(self.model.next_round + HELD_PAST_S - last["service"], last["latest"])
        nodes["earliest"][last_stops] = np.maximum(last["earliest"], stays_s)
        model = self.model._replace(nodes=nodes)
        bench = Workbench(model).load(tours_of(model, routes))

        flights = Flights(bench, outcome, prices=self.prices)
        for number, route in enumerate(routes_of(model, bench.tours)):
            waits = dict(zip(route, waits_s(bench, route), strict=True))
            flights.held |= {node for node in last_stops if waits.get(node, 0) > EPSILON_S}
            if route and number in takeoffs:
                flights.takeoffs[number] = takeoffs[number] + max(waits[route[0]], 0.0)
        return flights


def _weighed(model: Model, tours: Tours, policy: Policy) -> Workbench:
    """For the last fill, which begins with the app that these routes leave worst off."""
    bench = Workbench(model).load(tours)
    bench.weigh(policy.fairness.weights(bench.solution().allocation))
    return bench
