"""Turns options into a job, and draws it batch by batch, through its steps."""
