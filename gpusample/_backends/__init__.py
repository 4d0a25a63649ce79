"""Engines that fill arrays with samples. They know nothing of files."""
