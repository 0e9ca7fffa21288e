#pragma once

#include "../laws/location_scale.hpp"

namespace {

struct LogisticAge : LocationScale<LogisticZ, false> {
    static constexpr wo_family about = {
        .name = "logistic",
        .title = "logistic",
        .listed = "mu sigma",
        .formula = "R(t) = 1 / (1 + exp((t - mu) / sigma))",
        .hazard = "rises with age",
        .scipy = "logistic(mu, sigma)",
        .parameters = {{"mu", WO_SAME, WO_AGE}, {"sigma", WO_LOG, WO_AGE}},
        .plain_axis = true,
        .standard = WO_LOGISTIC,
    };
};
WO_REGISTER(LogisticAge);

}  // namespace
