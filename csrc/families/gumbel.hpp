#pragma once

#include "../laws/location_scale.hpp"

namespace {

struct Gumbel : LocationScale<ExtremeZ, false> {
    static constexpr wo_family about = {
        .name = "gumbel",
        .title = "Gumbel",
        .listed = "mu sigma",
        .formula = "R(t) = exp(-exp((t - mu) / sigma)), the smallest extreme value",
        .hazard = "rises with age",
        .scipy = "gumbel_l(mu, sigma)",
        .parameters = {{"mu", WO_SAME, WO_AGE}, {"sigma", WO_LOG, WO_AGE}},
        .plain_axis = true,
        .standard = WO_EXTREME,
    };
};
WO_REGISTER(Gumbel);

}  // namespace
