"""What can be measured on a graph: the built-in statistics, and users' functions."""
