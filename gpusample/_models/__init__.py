"""The null models. Each is a line of _runs/table.py."""
