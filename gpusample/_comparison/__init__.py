"""Tests a network against a null model: the study, its sums, p-values, notes, report and plots."""
