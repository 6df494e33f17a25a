// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <forward_list>

#ifdef __MINGW32__
#include <cxxabi.h>
#endif

namespace gr::convcode {

/// A new object that lives until its thread ends: `thread_local auto& name = per_thread<T>();`
///
/// It takes the place of a thread_local object with a destructor, which MinGW runs after it has
/// freed the object.
template <class T>
T& per_thread()
{
#ifdef __MINGW32__
    T* object = new T();
    abi::__cxa_thread_atexit([](void* own) { delete static_cast<T*>(own); }, object, nullptr);
    return *object;
#else
    thread_local std::forward_list<T> objects;
    return objects.emplace_front();
#endif
}

} // namespace gr::convcode
