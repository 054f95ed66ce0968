// Sharing independent tasks among threads.
#pragma once

#include <atomic>
#include <future>

#include "budget.hpp"

namespace relcompile {

// Calls task(worker, i) for each i below `count`, with `worker` below `threads`. The calling
// thread is worker 0: it alone has a budget, and the others stop when it is interrupted.
template <class Task>
void share_out(std::size_t count, unsigned threads, Task task) {
    std::atomic<std::size_t> next{0};
    const auto work = [&](unsigned worker) {
        try {
            for (std::size_t i; (i = next++) < count;) {
                task(worker, i);
                Budget::report(double(i) / double(count));
            }
        } catch (...) {
            next = count;
            throw;
        }
    };
    std::vector<std::future<void>> others;
    for (unsigned worker = 1; worker < threads && worker < count; ++worker) {
        try {
            others.push_back(std::async(std::launch::async, work, worker));
        } catch (const std::system_error&) {
            break;  // the system grants no more threads, and fewer will do
        }
    }
    work(0);
    for (auto& other : others) other.get();
}

}  // namespace relcompile
