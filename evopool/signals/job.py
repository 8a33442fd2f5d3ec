"""What every search over a scenario does: survey, search, choose on fresh seeds, validate on others."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import ClassVar, Self

from evopool.job import Job, Outputs
from evopool.signals.budget import LEAST_EVALS, Split, split_budget
from evopool.signals.scores import score
from evopool.signals.verdict import AFTER, BEFORE, FINALIST, SURVEY, judge, ranked_finalists
from evopool.steering import Steering
from evoshared.client import StoreClient
from evoshared.errors import InputError
from evoshared.runs import Choice, Json, Run, RunSpec, Trial, TrialResult
from evoworker.algorithms import load_algorithm
from evoworker.problems import load_problem
from evoworker.problems.signals.outputs import PLAN_FILE, sumocfg_text
from evoworker.problems.signals.problem import SignalProblem
from evoworker.problems.signals.scenario import Scenario
from evoworker.problems.signals.settings import Setup
from evoworker.seeds import search_seed, selection_seed, validation_seed
from evoworker.spaces.base import Genome


class SignalJob(Job):
    #: The name of its problem.
    problem_name: ClassVar[str]
    default_evals = 200
    least_evals = LEAST_EVALS

    def __init__(self, scenario: Scenario, settings: Json) -> None:
        self.scenario = scenario
        self.files = scenario.files
        self.name = scenario.setup.name
        self.problem = Choice(name=self.problem_name, settings=settings)
        self.notes = {"config": str(scenario.config), "options": scenario.options}
        self._scratch = TemporaryDirectory(prefix="evopool-")
        self._findings: Json = {}
        #: Built here too, so that bad input is refused before anything starts.
        self.signal_problem = self._load()
        self.space = self.signal_problem.space
        self.objectives = self.signal_problem.settings.objectives
        self.requires = self.signal_problem.offers()
        if len(self.objectives) > 1:
            raise InputError(f"A search takes one objective. Choose one of: {', '.join(self.objectives)}.")

    @classmethod
    def restore(cls, spec: RunSpec, files: Mapping[str, Path], scratch: Path) -> Self:
        setup = Setup.model_validate(spec.problem.settings["setup"])
        scenario = Scenario(Path(spec.notes["config"]), dict(files), setup, spec.notes["options"])
        return cls(scenario, spec.problem.settings)

    def start_genomes(self) -> list[Genome]:
        """What any algorithm may start from. The survey is known by then."""
        return []

    def own_plan_allowed(self) -> bool:
        return True

    def plan_outputs(self, genome: Genome | None) -> Outputs:
        """What describes the plan, beside its XML. None is the scenario's own."""
        return Outputs({})

    def steer(self, run: Steering) -> None:
        fixed_seed = self.signal_problem.fixed_seed
        first_seed = search_seed(run.spec.seed, 0) if fixed_seed is None else fixed_seed
        survey = Trial(name=SURVEY, seed=first_seed, detail="survey")
        # The baseline needs no survey, so it keeps the other cores busy meanwhile.
        run.post([survey, *self._validation(run, BEFORE, None, split_budget(LEAST_EVALS, False))])
        surveyed = run.trials([survey])[0]
        if not surveyed.objectives:
            raise InputError(f"{surveyed.error}\nCorrect the scenario, so that plain sumo runs it.")
        self._learn({"survey": surveyed.details["survey"]})

        started = run.started_search()
        findings = (
            started.findings if started else self._findings | {"expected": self._expected(run, surveyed)}
        )
        split = split_budget(findings["expected"], fixed_seed is not None)
        run.post(self._validation(run, BEFORE, None, split))
        closing_seconds = split.closing_steps(run.workers()) * surveyed.seconds
        run.search(
            self.space,
            self.start_genomes(),
            findings,
            split.reserve,
            closing_seconds,
            findings["expected"] - split.reserve,
        )
        winner = self._select(run, split)
        run.trials(
            [*self._validation(run, AFTER, winner, split), *self._validation(run, BEFORE, None, split)]
        )

    def outputs(self, client: StoreClient, run: Run, out: Path) -> Outputs:
        results = client.trial_results(run.id)
        surveyed = next((result for result in results if result.name == SURVEY and result.objectives), None)
        if surveyed:
            self._learn({"survey": surveyed.details["survey"]})
        verdict = judge(
            results, client.best(run.id), self.objectives, run.state == "finished", self.own_plan_allowed()
        )
        problem, described = self.signal_problem, self.plan_outputs(verdict.genome)
        given = {
            name: value for name, value in self.problem.settings.items() if name not in ("setup", "survey")
        }
        result = {
            "scenario": str(self.scenario.config),
            **verdict.result,
            **self._on_fixed_seed(results, verdict.genome),
            "signals": list(problem.cycles),
            "left_alone": problem.left_alone,
            "notes": problem.notes,
            **described.result,
            "settings": given | {"begin": problem.setup.begin, "end": problem.setup.end},
            "versions": dict(client.spec(run.id).requires),
        }
        files = {
            PLAN_FILE: problem.plan_xml(verdict.genome),
            "optimized.sumocfg": sumocfg_text(self.scenario, out),
        }
        return Outputs(result, files | described.files)

    def _load(self) -> SignalProblem:
        scratch = Path(self._scratch.name) / str(len(self._findings))
        scratch.mkdir()
        choice = Choice(name=self.problem_name, settings=self.problem.settings | self._findings)
        problem = load_problem(choice, self.files, scratch)
        assert isinstance(problem, SignalProblem)
        return problem

    def _learn(self, findings: Json) -> None:
        if not self._findings:
            self._findings = findings
            self.signal_problem = self._load()
            self.space = self.signal_problem.space

    def _expected(self, run: Steering, surveyed: TrialResult) -> int:
        """How many simulations the run will make, as far as one can tell."""
        if run.time_limit is None:
            return run.spec.budget
        affordable = run.time_limit * run.workers() / max(surveyed.seconds, 0.01)
        return min(run.spec.budget, max(LEAST_EVALS, int(affordable)))

    def _select(self, run: Steering, split: Split) -> Genome:
        """Race the finalists over seeds that the search did not use."""
        client, fixed_seed = run.client, self.signal_problem.fixed_seed
        best = client.best(run.id)
        assert best, "a search with no success fails its run"
        if fixed_seed is not None and not split.rounds:
            return best.genome
        members = [best, *client.members(run.id), *client.recent(run.id)]
        genomes = load_algorithm(run.algorithm).finalists(self.space, members, split.finalists)
        field, results, used = list(enumerate(genomes)), [], 0
        for plans, count in split.rounds:
            seeds = [
                selection_seed(run.spec.seed, used + n) if fixed_seed is None else fixed_seed
                for n in range(count)
            ]
            used += count
            results += run.trials(
                [
                    Trial(name=f"{FINALIST} {n} {seed}", genome=genome, seed=seed)
                    for n, genome in field[:plans]
                    for seed in seeds
                ]
            )
            field = ranked_finalists(results)
        return field[0][1]

    def _validation(self, run: Steering, kind: str, genome: Genome | None, split: Split) -> list[Trial]:
        seeds = [validation_seed(run.spec.seed, number) for number in range(split.validation_seeds)]
        return [Trial(name=f"{kind} {seed}", genome=genome, seed=seed) for seed in seeds]

    def _on_fixed_seed(self, results: list[TrialResult], genome: Genome | None) -> Json:
        """The objective on the seed that defines it, for comparing with published figures."""
        seed = self.signal_problem.fixed_seed
        if seed is None:
            return {}
        on_seed = [result for result in results if result.seed == seed and result.objectives]
        baseline, best = (
            next((score(r) for r in on_seed if r.genome == plan), None) for plan in (None, genome)
        )
        return {"published_seed": {"seed": seed, "baseline": baseline, "best": best}}
