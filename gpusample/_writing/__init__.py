"""Drives a job into a file: resuming, shards and clusters."""
