// The scheduler. It is compiled without sanitizers, and tells them only what CUDA guarantees:
// that __syncthreads and __syncwarp order memory, and that nothing else does. Between two such
// calls, or votes or shuffles, the lanes of a warp run one by one in a random order.
#include "fibers.hpp"

#include <ucontext.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <memory>
#include <random>
#include <vector>

#include "cuda_names.hpp"

#define HOOK extern "C" __attribute__((weak))
HOOK void* __tsan_get_current_fiber();
HOOK void* __tsan_create_fiber(unsigned flags);
HOOK void __tsan_switch_to_fiber(void* fiber, unsigned flags);
HOOK void __tsan_acquire(void* address);
HOOK void __tsan_release(void* address);
HOOK void __asan_poison_memory_region(const void* address, size_t size);
HOOK void __asan_unpoison_memory_region(const void* address, size_t size);

constexpr unsigned kWarp = 32;
constexpr unsigned kSharedBytes = 256 << 10;
constexpr unsigned kGuardBytes = 4096;
constexpr unsigned kStackBytes = 128 << 10;
constexpr unsigned kTsanNoSync = 1;

alignas(16) long long gpusample_shared[(kSharedBytes + kGuardBytes) / sizeof(long long)];

namespace {

struct Lane {
  ucontext_t context;
  void* tsan_fiber;
  char stack[kStackBytes];
  unsigned barriers, meetings, warp_syncs;
  void* site;
  long long sent[2];
  bool finished;
};

std::vector<std::unique_ptr<Lane>> lanes;
std::vector<unsigned> ready, warp_priority, waiting_in_warp;
unsigned current, block, block_size, at_barrier;
void* barrier_site;
const char* fault;
ucontext_t scheduler;
void* scheduler_fiber;
Kernel kernel;
void** parameters;
// Consecutive barriers must not share a clock, or a fast lane would pass its future to a slow one.
char barrier_clocks[2], warp_clocks[kWarp][2], start_clock, end_clock;

void release(char& clock) {
  if (__tsan_release) __tsan_release(&clock);
}

void acquire(char& clock) {
  if (__tsan_acquire) __tsan_acquire(&clock);
}

void switch_to(ucontext_t& from, ucontext_t& to, void* fiber) {
  if (fiber) __tsan_switch_to_fiber(fiber, kTsanNoSync);
  swapcontext(&from, &to);
}

void yield() { switch_to(lanes[current]->context, scheduler, scheduler_fiber); }

// The count is a plain loop because library calls would be seen by ThreadSanitizer.
unsigned ready_count;
void wake(unsigned first, unsigned count) {
  for (unsigned lane = first; lane < first + count; ++lane) ready[ready_count++] = lane;
}

void lane_main() {
  while (true) {
    acquire(start_clock);
    kernel(parameters);
    release(end_clock);
    lanes[current]->finished = true;
    yield();
  }
}

void add_lane() {
  Lane& lane = *lanes.emplace_back(std::make_unique<Lane>());
  getcontext(&lane.context);
  lane.context.uc_stack = {lane.stack, 0, kStackBytes};
  makecontext(&lane.context, lane_main, 0);
  lane.context.uc_stack = {};  // or AddressSanitizer clears the stack's shadow at every switch
  if (__tsan_create_fiber) lane.tsan_fiber = __tsan_create_fiber(0);
}

void run_block(std::mt19937& random, bool by_priority) {
  for (auto& priority : warp_priority) priority = static_cast<unsigned>(random());
  for (auto& lane : lanes)
    lane->barriers = lane->meetings = lane->warp_syncs = lane->finished = false;
  at_barrier = ready_count = 0;
  wake(0, block_size);
  release(start_clock);
  while (ready_count > 0 && !fault) {
    unsigned pick = static_cast<unsigned>(random() % ready_count);
    for (unsigned other = 0; by_priority && other < ready_count; ++other) {
      if (warp_priority[ready[other] / kWarp] > warp_priority[ready[pick] / kWarp]) pick = other;
    }
    current = ready[pick];
    ready[pick] = ready[--ready_count];
    switch_to(scheduler, lanes[current]->context, lanes[current]->tsan_fiber);
  }
  acquire(end_clock);
  for (unsigned lane = 0; lane < block_size && !fault; ++lane) {
    if (!lanes[lane]->finished) fault = "some lanes wait for others that never come";
  }
}

// Waits for the whole warp, and returns a function from a lane to what that lane offered.
auto meet(unsigned mask, long long value, void* site) {
  const unsigned warp = current / kWarp, row = lanes[current]->meetings++ % 2;
  if (mask != ~0u) fault = "a warp operation whose mask leaves out some of the lanes that call it";
  lanes[current]->sent[row] = value;
  lanes[current]->site = site;
  if (++waiting_in_warp[warp] == kWarp) {
    for (unsigned lane = 0; lane < kWarp; ++lane) {
      if (lanes[warp * kWarp + lane]->site != site) fault = "divergent warp operation";
    }
    waiting_in_warp[warp] = 0;
    wake(warp * kWarp, kWarp);
  }
  yield();
  return [=](unsigned lane) { return lanes[warp * kWarp + lane]->sent[row]; };
}

unsigned lanes_that_match(unsigned mask, long long message, long long wanted, void* site) {
  const auto sent = meet(mask, message, site);
  unsigned found = 0;
  for (unsigned lane = 0; lane < kWarp; ++lane) found |= unsigned{sent(lane) == wanted} << lane;
  return found;
}

}  // namespace

long long event_counts[kEvents];

void count_event(Event event, long long amount) {
  event_counts[event] += current == 0 ? amount : 0;
}

Dimension emulated_thread() { return {current}; }
Dimension emulated_block() { return {block}; }
Dimension emulated_block_size() { return {block_size}; }

void let_others_run() {
  wake(current, 1);
  yield();
}

void __syncthreads() {
  if (at_barrier > 0 && barrier_site != __builtin_return_address(0)) fault = "divergent barrier";
  barrier_site = __builtin_return_address(0);
  count_event(kBarriers, 1);
  char& clock = barrier_clocks[lanes[current]->barriers++ % 2];
  release(clock);
  if (++at_barrier == block_size) {
    at_barrier = 0;
    wake(0, block_size);
  }
  yield();
  acquire(clock);
}

void __syncwarp(unsigned mask) {
  char& clock = warp_clocks[current / kWarp][lanes[current]->warp_syncs++ % 2];
  release(clock);
  meet(mask, 0, __builtin_return_address(0));
  acquire(clock);
}

unsigned __ballot_sync(unsigned mask, int holds) {
  return lanes_that_match(mask, holds != 0, 1, __builtin_return_address(0));
}

unsigned __match_any_sync(unsigned mask, int value) {
  return lanes_that_match(mask, value, value, __builtin_return_address(0));
}

long long __shfl_up_sync(unsigned mask, long long value, unsigned distance) {
  const unsigned lane = current % kWarp;
  return meet(mask, value, __builtin_return_address(0))(lane < distance ? lane : lane - distance);
}

long long __shfl_xor_sync(unsigned mask, long long value, int distance) {
  const unsigned lane = current % kWarp;
  return meet(mask, value, __builtin_return_address(0))(lane ^ distance);
}

bool emulate(const char* name, unsigned blocks, unsigned lane_count, unsigned shared_bytes,
             void** arguments, unsigned seed) {
  kernel = find_kernel(name);
  parameters = arguments;
  block_size = lane_count;
  fault = !kernel                                 ? "no such kernel"
          : lane_count % kWarp || lane_count == 0 ? "a block must be whole warps"
          : shared_bytes > kSharedBytes           ? "too much shared memory"
                                                  : nullptr;
  if (__tsan_get_current_fiber) scheduler_fiber = __tsan_get_current_fiber();
  while (lanes.size() < lane_count) add_lane();
  ready.resize(lane_count);
  warp_priority.resize(lane_count / kWarp);
  waiting_in_warp.assign(lane_count / kWarp, 0);

  std::mt19937 random(seed);
  char* const shared = reinterpret_cast<char*>(gpusample_shared);
  for (block = 0; block < blocks && !fault; ++block) {
    const char garbage = static_cast<char>(random() | 0x41);
    std::memset(shared, garbage, shared_bytes + kGuardBytes);
    if (__asan_poison_memory_region)
      __asan_poison_memory_region(shared + shared_bytes, kGuardBytes);
    run_block(random, seed % 2);
    if (__asan_unpoison_memory_region)
      __asan_unpoison_memory_region(shared, sizeof gpusample_shared);
    if (std::count(shared + shared_bytes, shared + shared_bytes + kGuardBytes, garbage) !=
        kGuardBytes) {
      fault = "a write beyond the end of shared memory";
    }
  }
  if (!fault) return true;
  std::fprintf(stderr, "%s: %s\n", name, fault);
  lanes.clear();  // they are stuck part-way through the kernel
  return false;
}
