"""The routes of one round under a policy: warm starts, the search, and the finishing touches."""

from dataclasses import replace

import numpy as np

from scheduling.engine import binding, flights, period, starts
from scheduling.engine.budget import Budget
from scheduling.engine.fairness.priorities import with_priorities
from scheduling.engine.fairness.search import FairSearch, Outcome
from scheduling.engine.fairness.utility import Fairness
from scheduling.engine.finishing import with_foresight
from scheduling.engine.model.layout import EPSILON_S, Model, Tours
from scheduling.engine.problem import MAX_MIN_ALPHA, Problem
from scheduling.engine.solvers import Solver
from scheduling.engine.solvers.native.solver import NativeSolver
from scheduling.engine.solvers.native.workbench import Solution, Workbench, empty_tours

# Parts of the time that is left.
PROMISES, FLOWN_PART, GLANCE = 0.2, 0.95, 0.05
# Time kept back for the last fill, the plan and its validation.
FINISH_S_A_TASK, FINISH_S_A_STOP, FINISH_S_A_TRY = 5e-6, 3e-5, 2e-9
SLOWER_ROUND_ZONES = 15  # a try is, when no table holds the ways


class Routing:
    def __init__(
        self, problem: Problem, model: Model, policy: str, solver: Solver, seed: int
    ) -> None:
        self.problem, self.policy, self.solver, self.seed = problem, policy, solver, seed
        self.fairness = Fairness(
            alpha=min(problem.alpha, MAX_MIN_ALPHA) if policy == "mobius" else 0.0,
            shares=np.array([app.share for app in problem.apps], dtype=float),
            history=np.array([app.history for app in problem.apps], dtype=float),
            unit=float(model.nodes["value"][model.nodes["open"]].mean()) or 1.0,
        )
        if policy == "dedicated":
            model = starts.dedicated(model, self.fairness, np.arange(model.apps))
        self.model = model

    def run(self, earlier: Tours, budget: Budget) -> tuple[Workbench, Outcome]:
        problem, model, fairness, seed = self.problem, self.model, self.fairness, self.seed
        promises = starts.keep_promises(model, earlier, self.solver, budget.part(PROMISES))
        first = starts.greedy(model, fairness, promises, seed)
        tries = model.tasks * (first.served + len(model.vehicles))
        if len(model.ground.graph.boxes) and not len(model.outward):
            tries *= SLOWER_ROUND_ZONES
        finish_s = FINISH_S_A_TASK * model.tasks + FINISH_S_A_STOP * first.served
        budget = budget.less(finish_s + FINISH_S_A_TRY * tries)

        priorities = np.array([task.priority for task in problem.tasks], dtype=float)
        if np.ptp(priorities):
            expected = np.ceil(first.whole / fairness.unit).astype(int)
            model = self.model = with_priorities(model, priorities, expected)
            first = starts.greedy(model, fairness, promises, seed)
        if self.policy == "round-robin":
            turns = starts.round_robin(model, fairness, promises)
            return Workbench(model).load(turns.tours).fill(), Outcome(turns, [], np.zeros(0), 0)
        if problem.binding:
            return binding.plan_binding(
                problem, model, fairness, promises, self.solver, budget, seed
            )

        # Only the native solver can prefer the sooner of two times for a task.
        anneals = isinstance(self.solver, NativeSolver)
        if fairness.alpha and anneals and flights.are_worth_planning(problem, model):
            bench, outcome = self._whole_flights(promises, earlier, budget)
        else:
            bench, outcome = self._next_period(first, promises, earlier, budget)
        bench.weigh(fairness.weights(outcome.chosen.allocation))
        return bench.fill(), outcome

    def _whole_flights(
        self, promises: Tours, earlier: Tours, budget: Budget
    ) -> tuple[Workbench, Outcome]:
        ahead = flights.looking_ahead(self.problem, self.model)
        warm = [starts.greedy(ahead, self.fairness, promises, self.seed)]
        warm += self._other_starts(ahead, promises, earlier, budget)
        outcome = FairSearch(ahead, self.fairness, self.solver, self.seed).run(warm, budget)
        tours = period.done_by(ahead, outcome.chosen.tours, self.problem.horizon_s + EPSILON_S)
        return Workbench(self.model).load(tours), outcome

    def _next_period(
        self, first: Solution, promises: Tours, earlier: Tours, budget: Budget
    ) -> tuple[Workbench, Outcome]:
        problem, model, seed = self.problem, self.model, self.seed
        period_s = min(problem.replan_s or problem.horizon_s, problem.horizon_s)
        looks_further = period_s < problem.horizon_s
        flown = period.flown_part(model, period_s) if looks_further else model
        warm = [first if flown is model else starts.greedy(flown, self.fairness, promises, seed)]
        warm += self._other_starts(flown, promises, earlier, budget)
        outcome = self._search(flown, warm, budget.part(FLOWN_PART if looks_further else 1))
        bench = Workbench(model).load(outcome.chosen.tours)
        if looks_further:
            bench = period.extended(model, bench.tours, period_s, self.solver, budget, seed)
        return bench, outcome

    def _other_starts(
        self, model: Model, promises: Tours, earlier: Tours, budget: Budget
    ) -> list[Solution]:
        found = []
        if (earlier != empty_tours(model)).any():
            found.append(starts.greedy(model, self.fairness, earlier, self.seed))
        apps = np.unique(model.nodes["app"][model.nodes["open"]])
        if self.policy != "dedicated" and len(apps) > 1 and not budget.spent:
            apart = Workbench(starts.dedicated(model, self.fairness, apps), self.seed)
            found.append(apart.load(promises).extend_greedily().solution())
        return found

    def _search(self, model: Model, warm: list[Solution], budget: Budget) -> Outcome:
        solver, seed, period_s = self.solver, self.seed, self.problem.replan_s
        served = max(each.served for each in warm)
        few_tasks = served < model.nodes["open"].sum() <= 4 * served
        if period_s and period_s <= self.problem.horizon_s and few_tasks:
            glance = FairSearch(model, self.fairness, solver, seed).run(warm, budget.step(GLANCE))
            myopic, warm = glance.chosen, [*warm, glance.chosen]
            if found := with_foresight(self.model, model, myopic, period_s, solver, budget, seed):
                return replace(found, calls=glance.calls + found.calls)
        return FairSearch(model, self.fairness, solver, seed).run(warm, budget)
