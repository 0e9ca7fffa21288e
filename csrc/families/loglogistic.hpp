#pragma once

#include "../laws/location_scale.hpp"

namespace {

struct Loglogistic : LocationScale<LogisticZ, true> {
    static constexpr wo_family about = {
        .name = "loglogistic",
        .title = "loglogistic",
        .listed = "shape scale",
        .formula = "R(t) = 1 / (1 + (t / scale)^shape)",
        .hazard = "falls in the end",
        .scipy = "fisk(shape, 0, scale)",
        .parameters = {{"scale", WO_LOG, WO_AGE}, {"shape", WO_MINUS_LOG}},
        .standard = WO_LOGISTIC,
    };
};
WO_REGISTER(Loglogistic);

}  // namespace
