"""Runs a kernel's machine code for sm_80 on the CPU, warp by warp.

It runs one schedule, so it finds no race beyond that. The opcodes' meanings are inferred from what
the compiler does with them, and were not checked on a GPU.
"""
