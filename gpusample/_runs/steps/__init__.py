"""What is done to each batch once it is drawn. Each is a line of _runs/table.py."""
