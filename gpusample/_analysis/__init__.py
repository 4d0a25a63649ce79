"""From samples and weights to answers."""
