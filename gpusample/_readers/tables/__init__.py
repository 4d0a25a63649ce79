"""Tables, whose meaning has to be decided. choice.py says how."""
