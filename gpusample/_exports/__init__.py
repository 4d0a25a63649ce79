"""Files for other programs and for people: graphs, CSV and pictures."""
