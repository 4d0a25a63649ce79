// Runs a CUDA kernel on fibers, one thread block after another.
#pragma once

// Returns the number of block-wide barriers passed, or -1 after printing what went wrong.
// Even seeds schedule lanes at random; odd ones by a strict random priority of warps.
extern "C" long long emulate(const char* kernel, unsigned blocks, unsigned lanes,
                             unsigned shared_bytes, void** parameters, unsigned seed);

using Kernel = void (*)(void** parameters);
Kernel find_kernel(const char* name);
