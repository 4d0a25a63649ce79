"""What the rest of the package may ask of a model or a step. tests/support/toys.py has examples."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from .._base.types import Integers
from .._degrees.sequences import Sequences
from .job import Job, Plan
from .run import Run
from .sampler import Sampler

Named: TypeAlias = Mapping[str, Any]
Fault: TypeAlias = tuple[Integers, str]  # the samples that have it, counted within a run; in words
Description: TypeAlias = tuple[dict[str, Any], dict[str, str]]  # for programs; for people


class Request(NamedTuple):
    """What a user has asked for."""

    options: Named
    sequences: Sequences
    network: Any = None  # a Network, if some part `needs_network`
    source: Any = None  # what that was read from
    order: Any = slice(None)  # of the network's nodes, if stored samples number them otherwise
    base: Any = None  # the Model that a further one is built on


class Output(NamedTuple):
    dtype: str = "<f8"  # of 8 bytes
    size: int = 1  # the numbers for each sample


class Words(NamedTuple):
    """How a part is spoken of. Each comment is a sentence with that field in capitals."""

    adjective: str = ""  # <100 samples: CONNECTED, 34 nodes, 78 edges>
    detail: str = ""  # <100 samples: 34 nodes, 78 edges, 2 GROUPS>
    given: str = ""  # the degrees and GROUPS fix this statistic
    kept: str = ""  # same degrees and STRENGTHS
    remark: str = ""  # same degrees, WEIGHTS SHUFFLED
    checked: str = ""  # 100 samples pass: checksums, ALL CONNECTED


class JobPart:
    """A model or a step. It never changes, and workers get it by pickle."""

    keywords: ClassVar[Named] = {}  # its options, with their defaults; the first asks for it
    needs_network: ClassVar[str] = ""  # if it does, what "degrees alone" lack
    planned = ""  # the entry of a Plan that it needs, and that its `pilot` gives
    stream_version = 0  # see _base/seed.py

    # For the parts of format versions 1 to 3: what a file that lacks one has in its place.
    blank_settings: ClassVar[Named] = {}
    blank_datasets: ClassVar[Named] = {}
    cosmetic: tuple[str, ...] = ()  # the `arrays` that no sample depends on

    @classmethod
    def keyword(cls) -> str:
        return next(iter(cls.keywords))

    @classmethod
    def is_asked_for(cls, options: Named) -> bool:
        """It may also refuse bad values of its keywords."""
        value = options.get(keyword := cls.keyword())
        return value is not None if cls.keywords[keyword] is None else bool(value)

    @classmethod
    def lack(cls, options: Named) -> str:
        """`needs_network`, for a part whose need depends on its options."""
        return cls.needs_network

    @classmethod
    def reading(cls, options: Named) -> Named:
        """The options with which the network must be read."""
        return {}

    def reading_again(self) -> Named:
        """The same, for a network that is tested against stored samples."""
        return {}

    @classmethod
    def restored(cls, settings: Named, arrays: Named, sequences: Sequences) -> Self | None:
        """From a file's header; or None, if the file's run lacks this part."""
        return cls() if settings.get(cls.keyword()) else None

    @property
    def needs_host(self) -> bool:
        """Whether it handles edges in the host's memory."""
        return True

    @property
    def options(self) -> Named:
        """The values of its keywords."""
        return self.settings

    @property
    def settings(self) -> Named:
        """Its attributes in a file's header: numbers, text and booleans."""
        return {self.keyword(): True} if self.keywords else {}

    @property
    def arrays(self) -> Named:
        """Its datasets in a file's header, under /sequences."""
        return {}

    @property
    def words(self) -> Words:
        return Words()

    def outputs(self, job: Job) -> dict[str, Output]:
        return {}

    def pilot(self, sampler: Sampler) -> Plan:
        return {}

    def faults(self, run: Run) -> Iterator[Fault]:
        """The tests of `verify`. Each may assume that the earlier ones, and the model's, passed."""
        return iter(())

    def describe(self, run: Run) -> Description:
        """Its part of `gpusample info`."""
        return {}, {}

    def serves(self, keyword: str, request: Request) -> bool:
        """Whether samples that were drawn with this part will do for that keyword's value."""
        return bool(request.options[keyword] == self.options[keyword])

    def difference(self, other: "JobPart", tolerance: float = 0) -> str | None:
        """The first of the arrays in which two parts of one type differ, in words."""
        for name, own in self.arrays.items():
            theirs = other.arrays[name]
            same = own.shape == theirs.shape and np.allclose(own, theirs, tolerance, 0)
            if not (same or name in self.cosmetic):
                return name.replace("_", " ")
        return None


class Step(JobPart):
    """What is done to each batch of samples once the model's graphs are drawn."""

    equalises = False  # whether it leaves all samples with one importance weight
    reads_edges = False  # whether it needs graphs to be built, even if they are not kept

    @classmethod
    def of(cls, request: Request, model: Any) -> Self:
        return cls()

    def varies(self) -> bool:
        """Whether two samples with the same edges can differ in its outputs."""
        return False

    def worker(self, job: Job, options: Named) -> Callable[[Run], None]:
        """What fills in a batch's outputs. `options` may name the backend and the threads, and
        "surveyed" says whether the sampler takes the statistics of a survey itself.
        """
        raise NotImplementedError
