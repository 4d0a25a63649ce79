"""All the simple graphs with the given degrees: the model when no other is asked for."""

import numpy as np

from .._base.types import Integers
from .._degrees.counting import count_realizations
from .._jobs.model import Model


class FixedDegrees(Model):
    def count(self, sequence: int) -> int:
        return count_realizations(self.sequences, sequence)

    def classes_of_rows(self, sequence: int) -> Integers:
        return np.unique_inverse(self.sequences.sequence(sequence).sides[0]).inverse_indices
