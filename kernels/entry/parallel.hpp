// Runs independent items on several threads, without the GIL, and answers Ctrl-C.
#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <chrono>
#include <future>
#include <system_error>
#include <vector>

#include "../teams/portable.hpp"

namespace gpusample {

// Says whether to give up. The calling thread's copy also runs Python's signal handlers.
class StopSignal {
 public:
  static constexpr std::chrono::milliseconds kPollPeriod{50};

  StopSignal(std::atomic<bool>& stopped, bool polls) : stopped_(stopped), polls_(polls) {}

  bool operator()() {
    if (polls_ && ++calls_ % 16 == 0 && Clock::now() >= next_poll_) poll();
    return stopped_.load(std::memory_order_relaxed);
  }

  void poll() {
    if (stopped_) return;
    const PyGILState_STATE gil = PyGILState_Ensure();
    if (PyErr_CheckSignals() != 0) stopped_ = true;
    PyGILState_Release(gil);
    next_poll_ = Clock::now() + kPollPeriod;
  }

 private:
  using Clock = std::chrono::steady_clock;
  std::atomic<bool>& stopped_;
  bool polls_;
  unsigned calls_ = 0;
  Clock::time_point next_poll_ = Clock::now() + kPollPeriod;
};

// Calls work(thread, item, stop) for each item. Throws what a signal handler raised.
template <class Work>
void parallel_for(i64 items, i64 threads, Work work) {
  std::atomic<i64> next{0};
  std::atomic<bool> stopped{false};
  const i64 grain = larger<i64>(1, items / (threads * 256));
  const auto drain = [&](i64 thread, StopSignal stop) {
    for (i64 start; (start = next.fetch_add(grain)) < items;) {
      for (i64 item = start; item < smaller(start + grain, items); ++item) {
        if (stop()) return;
        work(thread, item, stop);
      }
    }
  };
  {
    const nanobind::gil_scoped_release released;
    std::vector<std::future<void>> helpers;
    try {
      for (i64 thread = 1; thread < smaller(threads, items); ++thread) {
        helpers.push_back(
            std::async(std::launch::async, drain, thread, StopSignal(stopped, false)));
      }
    } catch (const std::system_error&) {
      // A limit on threads is no reason to fail: those that did start share the work.
    }
    StopSignal stop(stopped, true);
    drain(0, stop);
    for (auto& helper : helpers) {
      while (helper.wait_for(StopSignal::kPollPeriod) != std::future_status::ready) stop.poll();
      helper.get();
    }
  }
  if (stopped) throw nanobind::python_error();
}

}  // namespace gpusample
