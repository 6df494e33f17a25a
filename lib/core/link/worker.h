// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace gr::convcode {

/// A stage of a pipeline: it works through a bounded queue of items, in order, on its own thread.
template <class Item>
class worker
{
public:
    /// How long the queue stays empty before `on_idle` is called.
    static constexpr std::chrono::milliseconds patience{ 20 };

    /// `work` leaves an item empty. With a `capacity` of 0, submit() itself does the work.
    worker(std::size_t capacity,
           std::function<void(Item&)> work,
           std::function<void()> on_idle = {})
        : d_capacity(capacity), d_work(std::move(work)), d_on_idle(std::move(on_idle))
    {
        if (capacity > 0) {
            d_thread = std::thread([this] { run(); });
        }
    }
    worker(const worker&) = delete;
    worker& operator=(const worker&) = delete;

    /// Drops the items that are waiting.
    ~worker()
    {
        if (d_thread.joinable()) {
            change([&] { d_is_closing = true; });
            d_thread.join();
        }
    }

    /// Waits for room, and exchanges the item for an empty one whose memory can be used again.
    /// This and wait() throw what the work threw.
    void submit(Item& item)
    {
        if (d_capacity == 0) {
            d_work(item);
            return;
        }
        std::unique_lock lock(d_mutex);
        wait_until(lock, [&] { return d_waiting.size() < d_capacity; });
        d_waiting.push_back(std::exchange(item, Item()));
        if (!d_spare.empty()) {
            item = std::move(d_spare.back());
            d_spare.pop_back();
        }
        d_changed.notify_all();
    }

    /// Until all items are done. `on_idle` is not called again before the next one.
    void wait()
    {
        std::unique_lock lock(d_mutex);
        wait_until(lock, [&] { return d_waiting.empty() && !d_is_busy; });
        d_is_idle = true;
    }

private:
    template <class Change>
    void change(const Change& apply)
    {
        const std::lock_guard lock(d_mutex);
        apply();
        d_changed.notify_all();
    }

    template <class Condition>
    void wait_until(std::unique_lock<std::mutex>& lock, const Condition& condition)
    {
        d_changed.wait(lock, [&] { return d_error || condition(); });
        if (d_error) {
            std::rethrow_exception(d_error);
        }
    }

    void run()
    {
        try {
            while (step()) {
            }
        } catch (...) {
            change([&] { d_error = std::current_exception(); });
        }
    }

    bool step()
    {
        std::unique_lock lock(d_mutex);
        const auto has_news = [&] { return d_is_closing || !d_waiting.empty(); };
        if (d_on_idle && !d_changed.wait_for(lock, patience, has_news) && !d_is_idle) {
            d_is_idle = d_is_busy = true;
            lock.unlock();
            d_on_idle();
            change([&] { d_is_busy = false; });
            return true;
        }
        d_changed.wait(lock, has_news);
        if (d_is_closing) {
            return false;
        }
        Item item = std::move(d_waiting.front());
        d_waiting.pop_front();
        d_is_busy = true;
        d_is_idle = false;
        d_changed.notify_all();
        lock.unlock();
        d_work(item);
        change([&] {
            d_is_busy = false;
            d_spare.push_back(std::move(item));
        });
        return true;
    }

    const std::size_t d_capacity;
    const std::function<void(Item&)> d_work;
    const std::function<void()> d_on_idle;
    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::deque<Item> d_waiting;
    std::vector<Item> d_spare;
    bool d_is_busy = false;
    bool d_is_idle = true;
    bool d_is_closing = false;
    std::exception_ptr d_error;
    std::thread d_thread;
};

} // namespace gr::convcode
