// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// CONVCODE_API marks the classes and functions that a program takes from the library. It does not
// come from <gnuradio/attributes.h>, because the core builds without GNU Radio.
#if !defined(_WIN32)
#define CONVCODE_API __attribute__((visibility("default")))
#elif defined(gnuradio_convcode_EXPORTS)
#define CONVCODE_API __declspec(dllexport)
#else
#define CONVCODE_API __declspec(dllimport)
#endif
