#pragma once

#include "../laws/location_scale.hpp"

namespace {

struct Weibull : LocationScale<ExtremeZ, true> {
    static constexpr wo_family about = {
        .name = "weibull",
        .title = "Weibull",
        .listed = "shape scale",
        .formula = "R(t) = exp(-(t / scale)^shape)",
        .hazard = "rises if the shape is above 1, and falls if it is below",
        .scipy = "weibull_min(shape, 0, scale)",
        .parameters = {{"scale", WO_LOG, WO_AGE}, {"shape", WO_MINUS_LOG}},
        .standard = WO_EXTREME,
    };
};
WO_REGISTER(Weibull);

}  // namespace
