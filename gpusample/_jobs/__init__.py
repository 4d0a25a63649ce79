"""What a job is, and what its model and its steps must be able to tell. None is named here."""
