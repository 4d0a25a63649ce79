// Runs a CUDA kernel on fibers, one thread block after another.
#pragma once

// Returns false after printing what went wrong.
// Even seeds schedule lanes at random; odd ones by a strict random priority of warps.
extern "C" bool emulate(const char* kernel, unsigned blocks, unsigned lanes, unsigned shared_bytes,
                        void** parameters, unsigned seed);

extern long long event_counts[];  // by Event

using Kernel = void (*)(void** parameters);
Kernel find_kernel(const char* name);
