"""Containers, and the formats that say what they hold."""
