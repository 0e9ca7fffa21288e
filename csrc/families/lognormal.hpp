#pragma once

#include "../laws/location_scale.hpp"

namespace {

struct Lognormal : LocationScale<NormalZ, true> {
    static constexpr wo_family about = {
        .name = "lognormal",
        .title = "lognormal",
        .listed = "mu sigma",
        .formula = "log t is normal, with mean mu and standard deviation sigma",
        .hazard = "rises and then falls",
        .scipy = "lognorm(sigma, 0, exp(mu))",
        .parameters = {{"mu", WO_SAME, WO_LOG_AGE}, {"sigma", WO_LOG}},
        .standard = WO_NORMAL,
    };
};
WO_REGISTER(Lognormal);

}  // namespace
