"""The CUDA backend: one thread block per sample, through raw CuPy kernels."""
