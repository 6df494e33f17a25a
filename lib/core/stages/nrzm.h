// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "core/stages/stage.h"

namespace gr::convcode {

/// The line code NRZ-M, or differential coding: a 1 changes the level, and a 0 keeps it.
///
/// The level before the first bit is 0. From a level of 1, the line is the complement.
class nrzm final : public stage
{
public:
    byte_string forward(byte_string bytes) const override;
    byte_string inverse(byte_string bytes) const override;
};

} // namespace gr::convcode
