// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/codes/text.h"
#include "core/framing/layout/setting_error.h"
#include "core/stages/algebra/galois_field.h"

#include <gnuradio/convcode/frame_format.h>

#include <numeric>
#include <string>

namespace gr::convcode {
namespace {

void check_range(const char* key,
                 const std::string& what,
                 std::int64_t value,
                 std::int64_t lowest,
                 std::int64_t highest)
{
    if (value < lowest || value > highest) {
        throw setting_error(key, what + " must be " + std::to_string(lowest) + " to " +
                                     std::to_string(highest) + ", not " + std::to_string(value));
    }
}

} // namespace

void reed_solomon::check() const
{
    check_range("rs-parity", "the Reed-Solomon parity, in bytes,", parity, 2, max_rs_parity);
    check_range("rs-first-root", "the first root", first_root, 0, 254);
    check_range("rs-primitive", "the primitive element's exponent", primitive, 1, 254);
    if (!galois_field::is_primitive(field)) {
        throw setting_error("rs-field",
                            "the field needs a primitive polynomial of degree 8, such as "
                            "0x187 or 0x11d, and " +
                                std::to_string(field) + " (decimal) is not one");
    }
    if (std::gcd(primitive, 255) != 1) {
        throw setting_error("rs-primitive",
                            "the primitive element's exponent must have no factor 3, 5 "
                            "or 17, as " +
                                std::to_string(primitive) + " has");
    }
    if (dual_basis && field != reed_solomon{}.field) {
        throw setting_error(
            "rs-field",
            "the dual basis is defined for field 0x187 only; use the conventional basis");
    }
}

void frame_format::check() const
{
    if (marker.size() < (marker_in_frame ? 1 : 2) || marker.size() > 32) {
        throw setting_error("marker",
                            "a marker has 2 to 8 bytes, or in block framing up to 32, not " +
                                std::to_string(marker.size()));
    }
    check_range("interleave", "the interleaving depth", interleave, 1, max_interleave);
    const auto shortest =
        static_cast<std::int64_t>(1 + (crc ? 2 : 0) + (marker_in_frame ? marker.size() : 0));
    if (!rs) {
        if (interleave != 1) {
            throw setting_error("interleave",
                                "interleaving needs Reed-Solomon; set the depth to 1");
        }
        check_range("frame-size", "the frame size in bytes", frame_size, shortest, max_frame_size);
        return;
    }
    rs->check();
    const std::string depth = std::to_string(interleave);
    check_range("frame-size",
                "with RS(255," + std::to_string(255 - rs->parity) + ") at interleaving depth " +
                    depth + ", the frame size in bytes",
                frame_size, shortest, (255 - rs->parity) * interleave);
    if (frame_size % interleave != 0) {
        throw setting_error("frame-size", "the frame size, " + std::to_string(frame_size) +
                                              ", must be a multiple of the interleaving depth, " +
                                              depth);
    }
}

effort parse_effort(std::string_view text)
{
    return static_cast<effort>(choose(text, "effort", { "plain", "full" }));
}

} // namespace gr::convcode
