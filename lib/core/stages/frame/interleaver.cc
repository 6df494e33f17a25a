// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/stages/frame/interleaver.h"

namespace gr::convcode {
namespace {

class interleaving_encoder final : public bit_encoder
{
public:
    explicit interleaving_encoder(const permutation& pattern) : d_stream(pattern, 1) {}

    bit_string push(bit_string bits) override
    {
        bit_string sent;
        d_stream.push(bits.data(), bits.size(), sent);
        return sent;
    }

    bit_string flush() override { return push(filler_bits(d_stream.flush_items())); }

private:
    stream_interleaver d_stream;
};

} // namespace

interleaver_stage::interleaver_stage(const stage_parameters& given)
    : d_items(permutation::parse(given.text("pattern"))),
      d_bits(d_items.widened(given.size("item-bits")))
{
}

bit_map interleaver_stage::map(std::size_t bits) const
{
    return bit_map::of_places(d_bits.places(bits), output_bits(bits));
}

std::unique_ptr<bit_encoder> interleaver_stage::make_encoder() const
{
    return std::make_unique<interleaving_encoder>(d_bits);
}

void interleaver_stage::decode(
    const soft_source& sent, int phase, std::int64_t first, std::size_t count, float* soft) const
{
    const auto period = static_cast<std::size_t>(phases());
    const auto skipped =
        static_cast<std::size_t>(((first - phase) % phases() + phases()) % phases());
    const std::vector<std::uint32_t> places = d_bits.places(period);
    std::vector<float> periods((skipped + count + period - 1) / period * period);
    sent(first - static_cast<std::int64_t>(skipped), periods.size(), periods.data());
    const float* start = periods.data();
    for (std::size_t i = 0, within = skipped; i < count; ++i) {
        soft[i] = start[places[within]];
        if (++within == period) {
            within = 0;
            start += period;
        }
    }
}

stage_type interleaver_type()
{
    return { "interleaver",
             "Reorders bits, or items of several bits. Before the marker, filler completes its "
             "last period.",
             { { "pattern", "",
                 "block 80x65 writes 80 rows of 65, and reads them by columns. convolutional 12x17 "
                 "has 12 branches in steps of 17. linear 64x27 sends item i of 64 to place 27i mod "
                 "64. table 2 0 1 lists the place of each item." },
               { "item-bits", "1", "The bits that stay together, such as 8 for bytes.", 1, 64 } },
             make_stage<interleaver_stage> };
}

} // namespace gr::convcode
