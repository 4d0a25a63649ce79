"""Helpers for the tests. None of this is shipped."""
