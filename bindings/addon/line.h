#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <string>
#include <thread>

namespace ebbtide {

struct Bytes {
  uint8_t* data = nullptr;
  size_t length = 0;
};

// Hands the turn between one Python thread at a time and the engine's thread. Only addresses
// cross: a request is valid until it is answered, and a reply until the next request.
class Line {
 public:
  enum class State { Answered, Asked, Refused, Closed };

  void Ask(Bytes request) {
    request_ = request;
    Enter(State::Asked);
  }

  // Gives up after a while with `Asked`, so that Python can run its signal handlers.
  State AwaitAnswer() {
    Await([this] { return state_ != State::Asked; });
    return state_;
  }

  Bytes AwaitRequest() {
    while (!Await([this] { return state_ == State::Asked; }, std::chrono::hours(1))) {
    }
    return request_;
  }

  void Answer(Bytes reply) {
    reply_ = reply;
    Enter(State::Answered);
  }

  // `outcome` is `Refused` for this request alone, or `Closed` for all that follow too.
  void Fail(std::string reason, State outcome) {
    if (state_ == State::Closed) return;
    reason_ = std::move(reason);
    Enter(outcome);
  }

  Bytes reply() const { return reply_; }
  const char* reason() const { return reason_.c_str(); }

 private:
  using Clock = std::chrono::steady_clock;

  void Enter(State state) {
    {
      std::lock_guard<std::mutex> lock(mutex_);
      if (state_ != State::Closed) state_ = state;
    }
    changed_.notify_all();
  }

  // A custom trigger crosses for each record, and waking a sleeping thread costs more than that
  // whole crossing. So a waiter stays awake for a moment first.
  template <typename Predicate>
  bool Await(Predicate is_ready, Clock::duration patience = std::chrono::milliseconds(50)) {
    const auto awake_until = Clock::now() + std::chrono::microseconds(50);
    do {
      if (is_ready()) return true;
      std::this_thread::yield();
    } while (Clock::now() < awake_until);
    std::unique_lock<std::mutex> lock(mutex_);
    return changed_.wait_for(lock, patience, is_ready);
  }

  // A change of state publishes the fields that were written before it.
  std::atomic<State> state_{State::Answered};
  Bytes request_;
  Bytes reply_;
  std::string reason_;
  std::mutex mutex_;
  std::condition_variable changed_;
};

}  // namespace ebbtide
