"""Plans a job, and drives it into memory, a file or a cluster."""
