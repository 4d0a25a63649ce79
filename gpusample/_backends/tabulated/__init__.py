"""The host's part of the tabulated method: what is worked out once, and what follows a batch."""
