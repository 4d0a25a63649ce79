"""Equal-weight graphs. The sampler races a few, and draws the rest under a pilot's threshold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from ..._base.defaults import Default, DefaultFloat
from ..._base.errors import caution
from ..._degrees.sequences import Sequences
from ..._jobs.job import CANDIDATES, THRESHOLDS, Job, Plan
from ..._jobs.model import Model
from ..._jobs.parts import Description, Named, Output, Request, Step
from ..._jobs.run import Run
from ..._jobs.sampler import Sampler

DEFAULT_DISTANCE = DefaultFloat(1e-3)


def checked_distance(distance: object) -> float:
    if not (isinstance(distance, float) and 0 < distance < 1):
        raise ValueError(f"max_distance must lie between 0 and 1, not {distance!r}")
    return distance


def _distance_in(options: Named) -> float:
    return checked_distance(options.get("max_distance", DEFAULT_DISTANCE))


@dataclass(frozen=True, eq=False)
class EqualWeights(Step):
    max_distance: float  # from the uniform law, in total variation

    keywords: ClassVar = {"unweighted": False, "max_distance": DEFAULT_DISTANCE}
    needs_host, equalises, planned, stream_version = False, True, THRESHOLDS, 7
    blank_settings: ClassVar = {"unweighted": False, "max_distance": 0.0}
    blank_datasets: ClassVar = {f"sequences/{THRESHOLDS}": np.empty((0, 3))}

    @classmethod
    def is_asked_for(cls, options: Named) -> bool:
        if not (isinstance(_distance_in(options), Default) or options.get("unweighted")):
            caution(
                "max_distance is ignored, since these samples are weighted: it applies only with "
                "unweighted=True (--unweighted on the command line)"
            )
        return bool(options.get("unweighted"))

    @classmethod
    def of(cls, request: Request, model: Model) -> Self:
        return cls(float(_distance_in(request.options)))

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        return cls(settings["max_distance"]) if settings["unweighted"] else None

    @property
    def settings(self) -> Named:
        return {"unweighted": True, "max_distance": self.max_distance}

    def outputs(self, job: Job) -> dict[str, Output]:
        lacks_rates = THRESHOLDS in job.plan and np.isnan(job.plan[THRESHOLDS][:, 1]).any()
        return {CANDIDATES: Output()} if lacks_rates else {}

    def pilot(self, sampler: Sampler) -> Plan:
        return sampler.equalising_plan(self.max_distance)

    def worker(self, job: Job, options: Named) -> Callable[[Run], None]:
        return lambda run: run.log_weights.fill(0)

    def describe(self, run: Run) -> Description:
        _, rates, distances = run.job.plan[THRESHOLDS].T
        rate, distance = rates.min(), distances.max()
        if len(candidates := run.outputs.get(CANDIDATES, ())):
            rate = 1 / np.mean(candidates)
        facts = {"acceptance_rate": rate, "distance_from_uniform": distance}
        text = f"equal; acceptance rate {rate:.2g}; estimated distance from uniform {distance:.1g}"
        return facts | {"ess": run.stop - run.start, "reliable": True}, {"weights": text}

    def serves(self, keyword: str, request: Request) -> bool:
        """Stored graphs may be closer to uniform than is asked for."""
        if keyword == "max_distance":
            return _distance_in(request.options) >= self.max_distance
        return bool(request.options[keyword])
