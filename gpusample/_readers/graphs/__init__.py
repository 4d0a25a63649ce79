"""From pairs of names, matrices and other libraries' graphs to a `Network`."""
