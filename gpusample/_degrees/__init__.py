"""The problem: degree sequences, whether they are graphical, and the job to be run."""
