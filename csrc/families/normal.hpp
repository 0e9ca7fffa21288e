#pragma once

#include "../laws/location_scale.hpp"

namespace {

struct NormalAge : LocationScale<NormalZ, false> {
    static constexpr wo_family about = {
        .name = "normal",
        .title = "normal",
        .listed = "mu sigma",
        .formula = "t has mean mu and standard deviation sigma",
        .hazard = "rises with age",
        .scipy = "norm(mu, sigma)",
        .parameters = {{"mu", WO_SAME, WO_AGE}, {"sigma", WO_LOG, WO_AGE}},
        .plain_axis = true,
        .standard = WO_NORMAL,
    };
};
WO_REGISTER(NormalAge);

}  // namespace
