// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/bit_map.h"
#include "core/stages/parameters.h"

#include <functional>
#include <memory>
#include <string>

// A link is a list of stages, in the transmitter's order. Those before the marker act on each
// frame, and those after it on the stream. A stage derives from the class below that says what it
// does, and the transmitter, the receiver and the rescues need to know no more of it.

namespace gr::convcode {

/// Stages are immutable.
class stage
{
public:
    virtual ~stage() = default;
};

/// Acts on each frame.
class frame_stage : public virtual stage
{
public:
    /// It never falls as `bits` grows.
    virtual std::size_t output_bits(std::size_t bits) const { return bits; }
    /// Why it cannot take a frame of `bits` bits. Empty if it can.
    virtual std::string objection(std::size_t /*bits*/) const { return {}; }
};

/// Moves, inverts or adds bits, whatever the data.
class mapping_stage : public frame_stage
{
public:
    virtual bit_map map(std::size_t bits) const = 0;
};

/// Adds bytes by which a receiver checks the frame. Its map leaves room for them.
class check_stage : public mapping_stage
{
public:
    struct span {
        std::size_t first;
        std::size_t end;
    };

    /// Writes its bytes into the output of its map.
    virtual void seal(byte_string& output) const = 0;
    /// A frame with the errors that a decoder leaves passes it once in 2 to this power. Full effort
    /// spends these bits on guesses, and 15 verify a frame. So a weak check claims less than its
    /// width.
    virtual int proof_bits() const = 0;
    /// The bytes that it checks, of an input of `size`.
    virtual span covered(std::size_t size) const = 0;
    /// Whether a frame is delivered with its bytes.
    virtual bool is_kept() const = 0;
};

/// The transmitter's state of a stream_stage.
class bit_encoder
{
public:
    virtual ~bit_encoder() = default;
    virtual bit_string push(bit_string bits) = 0;
    /// At the end of a burst: what it still holds.
    virtual bit_string flush() { return {}; }
};

/// Acts on the stream, and runs on from frame to frame.
class stream_stage : public virtual stage
{
public:
    virtual std::unique_ptr<bit_encoder> make_encoder() const = 0;
    /// Bits out for each bit in.
    virtual double expansion() const { return 1; }
};

/// Writes `count` soft values of a stream, from place `first` on. They are positive for 1.
using soft_source = std::function<void(std::int64_t first, std::size_t count, float* soft)>;

/// A stream stage whose inverse needs only the values near each place. So it keeps no state, and a
/// receiver can read any stretch again. Its expansion is a whole number.
class line_code : public stream_stage
{
public:
    /// The ways in which it may lie in the stream. A receiver tries each.
    virtual int phases() const { return 1; }
    /// How many more values it reads to each side.
    virtual std::int64_t reach() const = 0;
    /// How many it may read before those.
    virtual std::int64_t memory() const { return 0; }
    virtual void decode(const soft_source& sent,
                        int phase,
                        std::int64_t first,
                        std::size_t count,
                        float* soft) const = 0;
};

/// A row of the table of stages. Link files, their error messages and the manual all come from it.
struct stage_type {
    std::string_view name;
    std::string_view meaning;
    /// The first can be given without its key.
    std::vector<stage_parameter> parameters;
    /// Throws std::invalid_argument.
    std::shared_ptr<const stage> (*make)(const stage_parameters&);
};

const std::vector<stage_type>& stage_types();

/// For stage_type::make.
template <class Stage>
std::shared_ptr<const stage> make_stage(const stage_parameters& given)
{
    return std::make_shared<Stage>(given);
}

/// The objection of a stage that works on bytes.
inline std::string whole_bytes_objection(std::size_t bits)
{
    return bits % 8 == 0 ? "" : "it takes whole bytes, and gets " + std::to_string(bits) + " bits";
}

} // namespace gr::convcode
