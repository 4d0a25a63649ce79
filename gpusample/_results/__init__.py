"""From samples and weights to answers. Nothing here draws a sample or opens a file."""
