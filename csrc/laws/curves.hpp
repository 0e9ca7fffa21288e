// What follows from a law's chances: the odds of failure, the hazards and the quantiles.
#pragma once

#include "wrappers.hpp"

namespace {

WO_APART void log_odds(const Law &law, const Age &t, Jet &out)
{
    Jet alive, dead;
    law.log_chance(WO_AFTER, t, Doubles(0), alive);
    out.clear(0, law.size);
    dead = alive, blend(law.size, out, dead, true);
    // The complement serves until log S is about to round to zero.
    if (const auto low = alive(0) > Doubles(-1e-100); any(low)) {
        law.log_chance(WO_BY, t, Doubles(0), dead);
        out.take(law.size, low, dead);
    }
    out.subtract(law.size, alive);
}

WO_APART void log_hazard(const Law &law, const Age &t, Jet &out)
{
    Jet alive;
    law.log_chance(WO_DENSITY, t, Doubles(0), out), law.log_chance(WO_AFTER, t, Doubles(0), alive);
    out.subtract(law.size, alive);
    // Far into the upper tail that difference cancels, and the slope of log S does not.
    const auto far = alive(0) < Doubles(-100.0);
    if (none(far)) return;
    const bool shifted = law.wrappers.threshold;
    const int n = law.size;
    const auto overflow = alive(0) == Doubles(-INFINITY);
    law.add_position(n, law.linked, shifted, alive);
    const Doubles value = log(-alive(n + 1)) - (law.log_axis && !shifted ? t.log : Doubles(0));
    out(0) = select(far, select(overflow, Doubles(INFINITY), value), out(0));
}

// log S(t) - log S(t + width), with its relative accuracy kept where those two nearly cancel.
WO_APART void spent(const Law &law, const Age &t, Doubles width, Jet &out)
{
    const int n = law.size;
    Jet alive, one, other;
    law.log_chance(WO_AFTER, t, width, alive);
    law.log_chance(WO_AFTER, law.later(t, width), width, other);
    out.clear(0, n), out.take(n, Mask<double>(true), alive), out.subtract(n, other);
    const Doubles depth = -alive(0);
    const auto close = out(0) < 1e-3 * depth, far = depth > Doubles(100);
    // The chance of the interval itself has no such loss: the result is -log(1 - that / S).
    if (any(close & ~far)) {
        law.log_chance(WO_BETWEEN, t, width, one), one.subtract(n, alive);
        other.clear(0, n), blend(n, other, one, true);
        one.clear(0, n), one.subtract(n, other);
        out.take(n, close & ~far, one);
    }
    // Far into the tail even that ratio cancels. The mean hazard is then taken over a span about
    // the same middle, so wide that it loses five digits to rounding and as many to curvature.
    if (none(close & far)) return;
    log_hazard(law, t, one);
    Doubles half = 0.5e-5 * depth * exp(-one(0));
    if (law.log_axis) half = min(half, 1e-5 * abs(t.value));
    half = max(half, 0.5 * width);
    law.log_chance(WO_AFTER, law.later(t, 0.5 * width - half), width, one);
    law.log_chance(WO_AFTER, law.later(t, 0.5 * width + half), width, other);
    one.subtract(n, other);
    for (int k = 0; k < WO_AT(n + 1, 0); ++k) one.part[k] *= 0.5 * width / half;
    out.take(n, close & far & (half > 0.5 * width), one);
}

WO_INLINE Age age_at(const Law &law, Doubles position)
{
    return law.log_axis ? Age{exp(position), position} : Age{position, position};
}

// The position at which the odds are `target`, by Newton's method within a bracket. It works on
// arcsinh of the log odds, which is nearly linear in a tail that falls exponentially or faster.
WO_APART Doubles solve_position(const Law &law, Doubles target, Doubles y, Doubles low,
                                Doubles high)
{
    Jet odds;
    Doubles leap(1);
    auto open = ~isnan(y);
    for (int step = 0; step < 200 && any(open); ++step) {
        log_odds(law, age_at(law, y), odds);
        law.add_position(law.size, law.linked, false, odds);
        const Doubles miss = arcsinh(odds(0)) - arcsinh(target);
        low = select(miss < Doubles(0), y, low), high = select(miss > Doubles(0), y, high);
        Doubles next = y - miss * secant(odds(0)) / odds(law.size + 1);
        // After a step this small, the error is its square.
        const auto done = abs(miss) < Doubles(1e-8);
        // Newton's steps may creep or cycle, so from the eighth on every second one halves.
        const auto wild = ~((next >= low) & (next <= high)) | Mask<double>(step > 6 && step % 2);
        const auto closed = isfinite(high - low);
        next = select(wild & ~done & closed, 0.5 * (low + high), next);
        next = select(~closed & ~(abs(next - y) < leap), y - copysign(leap, miss), next);
        const auto moved = open & isfinite(next) & (next != y);
        y = select(moved, next, y), open = moved & ~done, leap += leap;
    }
    return y;
}

// Of the family alone, whose parameters begin at `first`.
WO_APART Doubles family_position(const Law &law, Split p, int first)
{
    const Doubles odds = p.odds(), *own = law.linked + first, ever(INFINITY);
    const auto inside = isfinite(odds);
    const Split safe = {select(inside, p.below, Doubles(-LOG_2)),
                        select(inside, p.above, Doubles(-LOG_2))};
    Doubles y = law.family.quantile(safe, own);
    if (law.family.is_rough) {
        const wo_law bare = {law.wrappers.family};
        Law alone(bare, law.family);
        for (int i = 0; i < law.own; ++i) alone.linked[i] = own[i];
        y = solve_position(alone, safe.odds(), y, -ever, ever);
    }
    return select(inside | isnan(y), y, odds);
}

// The position of a quantile, less any threshold. The fractions are taken off from the outside.
WO_APART Doubles position(const Law &law, Doubles odds)
{
    Split p = split(odds);
    int n = law.size;
    // Among the units outside a share at one end, the chance on the other side is scaled up.
    auto outside = [&](Doubles logit, Doubles &near, Doubles &far) {
        const Doubles share = log_expit(logit).value(), rest = log_expit(-logit).value();
        const auto within = (near <= share) & (far >= rest - 1.0);
        // A small chance on the far side has left no digits in the near one.
        near = select(far - rest < Doubles(-1), complement(far - rest),
                      near + complement(share - near) - rest);
        near = select(within, Doubles(-INFINITY), near);
        far = select(within, Doubles(0), select(near < Doubles(-1), complement(near), far - rest));
    };
    if (law.wrappers.dead_on_arrival) outside(law.linked[--n], p.below, p.above);
    if (law.wrappers.defective) outside(-law.linked[--n], p.above, p.below);
    const Doubles y = family_position(law, p, 0);
    if (!law.wrappers.mixture) return y;
    // A mixture's quantile lies between those of its parts.
    const Doubles other = family_position(law, p, law.own), low = min(y, other),
                  high = max(y, other);
    const wo_law two = {.family = law.wrappers.family, .mixture = true};
    Law both(two, law.family);
    for (int i = 0; i < n; ++i) both.linked[i] = law.linked[i];
    const auto inside = isfinite(low) & (low < high);
    const Doubles start =
        select(inside, select(isfinite(high), 0.5 * (low + high), low), Doubles(NAN));
    const Doubles found = solve_position(both, p.odds(), start, low, high);
    return select(inside, select((abs(found) < Doubles(1e50)) | isfinite(high), found, high), y);
}

// The odds G stay put along a quantile y, so y' = -G' / G_y, and likewise for y''.
WO_APART void quantile(Law &law, Doubles odds, int order, Jet &out)
{
    const int n = law.size;
    const bool shifted = law.wrappers.threshold;
    const Doubles y = position(law, odds), threshold = shifted ? law.linked[law.own] : Doubles(0);
    const Age t = order || shifted ? age_at(law, y) : Age{y, y};
    if (order) {
        // The derivatives do not depend on the threshold, and at zero it rounds no age.
        if (shifted) law.linked[law.own] = Doubles(0);
        log_odds(law, t, out);
        if (shifted) law.linked[law.own] = threshold;
        law.add_position(n, law.linked, shifted, out);
        const Doubles scale = -1.0 / out(n + 1);
        for (int i = 1; i <= n; ++i) out(i) *= scale;
        for (int i = 1; i <= n; ++i)
            for (int j = 1; j <= i; ++j)
                out(i, j) = scale * (out(i, j) + out(n + 1, j) * out(i) +
                                     (out(n + 1, i) + out(n + 1, n + 1) * out(i)) * out(j));
        // So near the threshold they overflow, and the quantile is the threshold.
        if (const auto first = t.value < Doubles(order > 1 ? 1e-150 : 1e-307);
            shifted && any(first)) {
            out.set(n, first, Doubles(0));
            out(law.part) = select(first, Doubles(1), out(law.part));
        }
    }
    out(0) = shifted ? threshold + t.value : y;
    // The units that are dead on arrival take up the first of the range.
    if (const double first = law.wrappers.arrival;
        law.wrappers.dead_on_arrival && (shifted || !law.log_axis))
        out.set(order ? n : 0, (y == Doubles(-INFINITY)) | (out(0) < Doubles(first)),
                Doubles(first));
}

}  // namespace
