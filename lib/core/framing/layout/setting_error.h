// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <stdexcept>
#include <string>

namespace gr::convcode {

/// A refusal that is due to one key of a link file.
class setting_error : public std::invalid_argument
{
public:
    setting_error(const char* key, const std::string& message)
        : std::invalid_argument(message), d_key(key)
    {
    }

    const char* key() const { return d_key; }

private:
    const char* d_key;
};

} // namespace gr::convcode
