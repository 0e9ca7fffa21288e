// l = log(F(z) - F(z - d)) and its derivatives for one vector of rows, with no difference of
// nearly equal probabilities: accurate for narrow intervals and far in either tail.
#pragma once

#include "tails.hpp"

namespace {

// Suffix z is a derivative in z at fixed width; suffix d is one in the width at fixed z,
// multiplied by the width. Rows in `open` have no lower end, and any positive d. Rows in
// `given` are known to have reached the lower end, so l has no log S(z - d).
struct Interval {
    Doubles l, z, d, zz, zd, dd;
};

// q = log(1 - exp(-x)), with x q' and x^2 q''.
struct Gap {
    Doubles q, first, second;
};

WO_INLINE Gap gap(Doubles x)
{
    x = min(x, Doubles(700.0));
    Doubles mass = -xsimd::expm1(-x), first = x * bounded_exp(-x) / mass;
    return {xsimd::log(mass), first, -first * (first + x)};
}

WO_INLINE Doubles unless(Mask<double> open, Doubles v) { return select(open, Doubles(0), v); }

// t plus a multiple of log S(z - d), whose tail is `low`.
template <class Family>
WO_INLINE Interval add_lower_end(Interval t, const Tail<double> &low, Doubles d, Doubles times)
{
    Doubles hazard = times * low.hazard, slope = times * low.slope;
    return {t.l + times * Family::log_sf(low), t.z - hazard, t.d + hazard * d,
            t.zz - slope, t.zd + slope * d, t.dd - slope * d * d};
}

// l = -exp(z - d) + q(exp(s)), where s = z + q(d) is the log of the hazard within the interval.
WO_INLINE Interval extreme_interval(Doubles z, Doubles d, Mask<double> open, Mask<double> given)
{
    Gap width = gap(d);
    Doubles first = unless(open, width.first), second = unless(open, width.second);
    Doubles below = unless(open | given, xsimd::exp(z - d)), s = z + unless(open, width.q);
    // q(exp(s)) is s to the last digit under -40, and zero over log(700).
    Doubles clamped = min(max(s, Doubles(-40.0)), Doubles(7.0));
    Gap inside = gap(bounded_exp(clamped));
    Doubles bend = inside.first + inside.second;
    return {select(s < clamped, s, inside.q) - below,
            inside.first - below,
            below * d + inside.first * first,
            bend - below,
            below * d + bend * first,
            bend * first * first + inside.first * second - below * d * d};
}

// l = log F(z) + log S(z - d) + q(d).
WO_INLINE Interval logistic_interval(Doubles z, Doubles d, Mask<double> open, Mask<double> given)
{
    Gap width = gap(d);
    Tail<double> high = tail_at<Logistic>(-z), low = tail_at<Logistic>(z - d);
    Interval t = {Logistic::log_sf(high) + unless(open, width.q),
                  high.hazard,
                  unless(open, width.first),
                  -high.slope,
                  Doubles(0),
                  unless(open, width.second)};
    return add_lower_end<Logistic>(t, low, d, unless(open | given, Doubles(1)));
}

// The midpoint rule with its d^2 term: l = log(phi(m) d) + d^2 (m^2 - 1) / 24.
WO_INLINE Interval narrow_normal_interval(Doubles m, Doubles d)
{
    Doubles c = d * d / 12.0, extra = c * (m * m - 1.0), half = 0.5 * d;
    Doubles mm = c - 1.0, md = 2.0 * c * m;
    return {xsimd::log(d) - 0.5 * (m * m - extra) - LOG_ROOT_2PI,
            mm * m,
            1.0 + extra - half * mm * m,
            mm,
            md - half * mm,
            extra - 1.0 - d * md + half * half * mm};
}

// The interval is reflected, if need be, to lie mostly above zero; then l = log S(near) + q(D),
// where D = log S(near) - log S(far).
WO_INLINE Interval whole_normal_interval(Doubles z, Doubles d, Mask<double> open)
{
    Doubles low = z - d, middle = z - 0.5 * d;
    auto flip = open | (middle < Doubles(0));
    Tail<double> near = tail_at<Normal>(select(flip, -z, low));
    Tail<double> far = tail_at<Normal>(select(flip, -low, z));
    Doubles log_near = Normal::log_sf(near);
    Doubles drop = select(open, Doubles(700.0), log_near - Normal::log_sf(far));
    Doubles mass = -xsimd::expm1(-min(drop, Doubles(700.0)));
    Doubles at_near = near.hazard / mass;
    Doubles at_far = unless(open, far.hazard * bounded_exp(-drop) / mass);
    // The density at each end, over the interval's probability.
    Doubles top = select(flip, at_near, at_far), bottom = select(flip, at_far, at_near);
    Doubles slope = top - bottom;
    Interval wide = {log_near + xsimd::log(mass),
                     slope,
                     bottom * d,
                     low * bottom - z * top - slope * slope,
                     -bottom * d * (low + slope),
                     bottom * d * d * (low - bottom)};
    // Under this width the rule's next term (1e-3^4) is smaller than the rounding of D.
    auto narrow = ~open & (d * (1.0 + abs(middle)) < Doubles(2e-3));
    if (none(narrow)) return wide;
    Interval rule = narrow_normal_interval(middle, d);
    return {select(narrow, rule.l, wide.l),   select(narrow, rule.z, wide.z),
            select(narrow, rule.d, wide.d),   select(narrow, rule.zz, wide.zz),
            select(narrow, rule.zd, wide.zd), select(narrow, rule.dd, wide.dd)};
}

WO_INLINE Interval normal_interval(Doubles z, Doubles d, Mask<double> open, Mask<double> given)
{
    Interval t = whole_normal_interval(z, d, open);
    if (none(given)) return t;
    return add_lower_end<Normal>(t, tail_at<Normal>(z - d), d, unless(~given, Doubles(-1)));
}

}  // namespace
