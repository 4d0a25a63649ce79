// Runs independent items on several threads, without the GIL, and answers Ctrl-C.
#pragma once

#include <nanobind/nanobind.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <system_error>
#include <thread>
#include <vector>

#include "../teams/portable.hpp"

namespace gpusample {

// Once Python is shutting down, it ends a daemon thread that asks for the GIL by unwinding its
// stack, which would abort the process. Such a thread is parked instead, as Python 3.14 does.
template <class Acquire>
void take_gil(Acquire acquire) {
  struct Parking {
    bool unwinding = true;
    ~Parking() {
      while (unwinding) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } parking;
  acquire();
  parking.unwinding = false;
}

struct WithoutGil {
  PyThreadState* const state = PyEval_SaveThread();
  ~WithoutGil() {
    take_gil([this] { PyEval_RestoreThread(state); });
  }
};

// Says whether to give up. The calling thread's copy also runs Python's signal handlers.
class StopSignal {
 public:
  static constexpr std::chrono::milliseconds kPollPeriod{50};

  StopSignal(std::atomic<bool>& stopped, PyThreadState* caller)
      : stopped_(stopped), caller_(caller) {}

  // For short steps, which should not all pay for the clock.
  bool operator()() {
    return ++calls_ % 16 == 0 ? now() : stopped_.load(std::memory_order_relaxed);
  }

  static bool ask(void* signal) { return (*static_cast<StopSignal*>(signal))(); }  // for a team

  bool now() {
    if (caller_ && Clock::now() >= next_poll_) poll();
    return stopped_.load(std::memory_order_relaxed);
  }

  void poll() {
    if (stopped_) return;
    take_gil([this] { PyEval_RestoreThread(caller_); });
    if (PyErr_CheckSignals() != 0) stopped_ = true;
    PyEval_SaveThread();
    next_poll_ = Clock::now() + kPollPeriod;
  }

 private:
  using Clock = std::chrono::steady_clock;
  std::atomic<bool>& stopped_;
  PyThreadState* caller_;  // null in a helper
  unsigned calls_ = 0;
  Clock::time_point next_poll_ = Clock::now() + kPollPeriod;
};

// Calls drain(thread, stop) on each thread, and throws what a signal handler raised. It is no
// template, since std::async takes long to compile.
inline void run_threads(i64 threads, const std::function<void(i64, StopSignal)>& drain) {
  std::atomic<bool> stopped{false};
  {
    const WithoutGil released;
    std::vector<std::future<void>> helpers;
    try {
      for (i64 thread = 1; thread < threads; ++thread)
        helpers.push_back(
            std::async(std::launch::async, drain, thread, StopSignal(stopped, nullptr)));
    } catch (const std::system_error&) {
      // A limit on threads is no reason to fail: those that did start share the work.
    }
    StopSignal stop(stopped, released.state);
    drain(0, stop);
    for (auto& helper : helpers) {
      while (helper.wait_for(StopSignal::kPollPeriod) != std::future_status::ready) stop.poll();
      helper.get();
    }
  }
  if (stopped) throw nanobind::python_error();
}

// Calls work(thread, item, stop) for each item.
template <class Work>
void parallel_for(i64 items, i64 threads, Work work) {
  std::atomic<i64> next{0};
  const i64 grain = larger<i64>(1, items / (threads * 256));
  run_threads(smaller(threads, items), [&](i64 thread, StopSignal stop) {
    for (i64 start; (start = next.fetch_add(grain)) < items;) {
      for (i64 item = start; item < smaller(start + grain, items); ++item) {
        if (stop()) return;
        work(thread, item, stop);
      }
    }
  });
}

}  // namespace gpusample
