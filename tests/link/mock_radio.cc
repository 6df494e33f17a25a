// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR driver "mock" for the tests. Tuned to 437 MHz it plays the cf32 file of its argument
// "file", and after that, or on any other frequency, silence. Its argument "fault" makes it throw
// as it starts, or send nothing.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <thread>

namespace {

using SoapySDR::Kwargs;
using SoapySDR::RangeList;
using SoapySDR::Stream;

class mock_radio : public SoapySDR::Device
{
public:
    explicit mock_radio(Kwargs arguments)
        : d_file(arguments["file"], std::ios::binary), d_fault(arguments["fault"])
    {
    }

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override
    {
        return { SOAPY_SDR_CF32 };
    }
    Stream* setupStream(int, const std::string&, const std::vector<size_t>&, const Kwargs&) override
    {
        if (d_fault == "start") {
            throw std::runtime_error("the device is busy");
        }
        return reinterpret_cast<Stream*>(this);
    }
    std::vector<std::string> listAntennas(int, size_t) const override { return { "TX/RX" }; }
    SoapySDR::Range getGainRange(int, size_t) const override { return { 0, 50 }; }
    RangeList getSampleRateRange(int, size_t) const override { return { { 1e4, 1e6 } }; }
    void setSampleRate(int, size_t, double rate) override { d_rate = rate; }
    double getSampleRate(int, size_t) const override { return d_rate; }
    void setFrequency(int, size_t, double frequency, const Kwargs&) override
    {
        d_is_tuned = frequency == 437e6;
    }

    int readStream(Stream*, void* const* buffers, size_t count, int&, long long&, long) override
    {
        if (d_fault == "silence") {
            std::this_thread::sleep_for(std::chrono::milliseconds(20));
            return SOAPY_SDR_TIMEOUT;
        }
        auto* bytes = static_cast<char*>(buffers[0]);
        const auto size = static_cast<std::streamsize>(count * 2 * sizeof(float));
        std::fill_n(bytes, size, 0);
        if (!d_is_tuned || !d_file.read(bytes, size)) {
            std::this_thread::sleep_for(std::chrono::milliseconds(5));
        }
        return static_cast<int>(count);
    }

private:
    std::ifstream d_file;
    std::string d_fault;
    double d_rate = 0;
    bool d_is_tuned = false;
};

const SoapySDR::Registry registry(
    "mock",
    [](const Kwargs& arguments) { return SoapySDR::KwargsList{ arguments }; },
    [](const Kwargs& arguments) -> SoapySDR::Device* { return new mock_radio(arguments); },
    SOAPY_SDR_ABI_VERSION);

} // namespace
