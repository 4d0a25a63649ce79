"""The NumPy backend: both methods stated plainly, making the kernels' choices bit for bit."""
