// The chance of an event under a law: a family, with any threshold and any fractions of units that
// belong to another part. This is compiled once, on jets whose length is known only at run time.
#pragma once

#include "family.hpp"

namespace {

struct Jet {
    Doubles part[WO_AT(WO_MOST + 2, 0)];  // with room for the position, as one more variable

    WO_INLINE Doubles &operator()(int i, int j = 0) { return part[WO_AT(i, j)]; }
    WO_INLINE Doubles &second(int i, int j) { return i > j ? (*this)(i, j) : (*this)(j, i); }

    // From variable `first` to variable n; the value is variable 0.
    WO_INLINE void clear(int first, int n)
    {
        for (int k = WO_AT(first, 0); k < WO_AT(n + 1, 0); ++k) part[k] = Doubles(0);
    }
    WO_APART void set(int n, Mask<double> lanes, Doubles constant)
    {
        for (int k = 0; k < WO_AT(n + 1, 0); ++k)
            part[k] = select(lanes, k ? Doubles(0) : constant, part[k]);
    }
    WO_APART void take(int n, Mask<double> lanes, const Jet &other)
    {
        for (int k = 0; k < WO_AT(n + 1, 0); ++k) part[k] = select(lanes, other.part[k], part[k]);
    }
    WO_APART void subtract(int n, const Jet &other)
    {
        for (int k = 0; k < WO_AT(n + 1, 0); ++k) part[k] -= other.part[k];
    }
    // Variable i was f of another, which takes its place.
    WO_APART void substitute(int n, int i, Doubles first, Doubles bend)
    {
        for (int j = 1; j <= n; ++j) second(i, j) *= first;
        (*this)(i, i) = fma((*this)(i, i), first, (*this)(i) * bend);
        (*this)(i) *= first;
    }
};

// a = log(e^a + e^b), or log(e^a - e^b). With w the share of b in that sum, the gradient is the
// mean of the two gradients, and the Hessian is the mean of the two plus their variance.
WO_APART void blend(int n, Jet &a, Jet &b, bool minus = false)
{
    // A chance of zero has no share, and its derivatives may not be numbers.
    const auto no_a = a(0) == Doubles(-INFINITY), no_b = b(0) == Doubles(-INFINITY);
    const Doubles lead = select(no_b, b(0), b(0) - a(0));
    Doubles w, rest, value;
    if (minus) {
        value = a(0) + complement(lead, w), w = -w, rest = 1.0 - w;
    } else {
        const Doubles e = exp(-abs(lead)), large = 1.0 / (1.0 + e);
        value = max(a(0), b(0)) + log1p(e);
        w = select(lead > Doubles(0), large, e * large),
        rest = select(lead > Doubles(0), e * large, large);
    }
    if (auto none = no_a | (rest == Doubles(0)); any(none)) a.set(n, none, a(0));
    if (auto none = w == Doubles(0); any(none)) b.set(n, none, b(0));
    for (int i = 1; i <= n; ++i)
        for (int j = 1; j <= i; ++j)
            a(i, j) = fma(w * (b(i) - a(i)), rest * (b(j) - a(j)), fma(rest, a(i, j), w * b(i, j)));
    for (int i = 1; i <= n; ++i) a(i) = fma(rest, a(i), w * b(i));
    a(0) = value;
}

class Law {
public:
    const wo_law &wrappers;
    const Entry &family;
    const int own, part, size;  // parameters: the family's, with the threshold, and all
    const bool log_axis;
    Doubles linked[WO_MOST];

    Law(const wo_law &law, const Entry &entry)
        : wrappers(law), family(entry), own(wo_size(entry.about)), part(own + (law.threshold != 0)),
          size(part + law.mixture * (own + 1) + law.defective + law.dead_on_arrival),
          log_axis(!entry.about->plain_axis)
    {
    }

    // The log of the chance of an event, or of a density: one of the first five wo_functions.
    WO_INLINE void log_chance(wo_function event, const Age &t, Doubles width, Jet &out) const
    {
        if (size > part) wrapped(event, t, width, out);
        else of_part(event, t, width, linked, out);
    }

    // Adds one more variable to a jet of n: the position of the age. No family differentiates in
    // it, since moving the age is the same as moving the parameters the other way. That motion is
    // the threshold's if `by_threshold`, and otherwise a change of the unit or origin of time.
    WO_APART void add_position(int n, const Doubles *p, bool by_threshold, Jet &f) const
    {
        Doubles speed[WO_MOST + 1];
        double power[WO_MOST + 1] = {};
        for (int i = 1; i <= n; ++i) {
            const int k = (i - 1) % own;
            const wo_parameter *about = family.about->parameters + k;
            if (by_threshold) speed[i] = Doubles(i == part);
            else if (i > own * (1 + wrappers.mixture)) speed[i] = Doubles(0);
            else if (!log_axis) speed[i] = Doubles(k == 0);
            else
                speed[i] =
                    (power[i] = wo_power(about)) ? power[i] * p[i - 1] : Doubles(wo_shift(about));
        }
        f.clear(n + 1, n + 1);
        for (int i = 1; i <= n; ++i) {
            f(n + 1) -= speed[i] * f(i), f(n + 1, i) -= power[i] * f(i);
            for (int j = 1; j <= n; ++j) f(n + 1, i) -= speed[j] * f.second(i, j);
            f(n + 1, n + 1) -= speed[i] * f(n + 1, i);
        }
    }

    // The family's own function, with the ends of its range filled in.
    WO_INLINE void of_family(wo_function event, const Age &t, const Doubles *p, Jet &out) const
    {
        const Rows rows = {t, p[0]};
        family.of(event)(&rows, 1, p, out.part);
        if (!all(isfinite(out(0)) & isfinite(log_axis ? t.log : t.value))) mend(event, t, p, out);
    }

    WO_INLINE Age later(const Age &t, Doubles by) const
    {
        const Doubles age = t.value + by;
        if (!log_axis || wrappers.threshold) return {age, age};
        // The log is kept where the age itself has over- or underflowed.
        const Doubles ratio = by / t.value;
        return {age, all(ratio < Doubles(1e300)) ? t.log + log1p(ratio) : log(age)};
    }

private:
    // The log of each fraction and of its rest, which as a rule are the same for all rows.
    struct Share {
        Doubles logit = Doubles(NAN);
        Dual<1> log;
    };
    mutable Share shares[2][2];

    // A formula may come to inf - inf at the ends of the range, or where a tail overflows.
    WO_APART void mend(wo_function event, const Age &t, const Doubles *p, Jet &out) const
    {
        const Doubles y = log_axis ? t.log : t.value, never(-INFINITY);
        const auto before = y == never, lost = isnan(out(0)) & ~isnan(y);
        auto early = before;
        if (any(lost)) early = early | (lost & (y < family.quantile({-LOG_2, -LOG_2}, p)));
        const Doubles end = event == WO_DENSITY ? never
                            : event == WO_AFTER ? select(early, Doubles(0), never)
                                                : select(early, never, Doubles(0));
        out.set(own, before | lost, end);
    }

    // With the threshold, the family sees the time since it.
    WO_APART void shifted(wo_function event, const Age &t, const Doubles *p, Jet &out) const
    {
        const Doubles since = max(t.value - p[own], Doubles(0));
        of_family(event, {since, log(since)}, p, out);
        add_position(own, p, false, out);
        // A density per unit of age is that per unit of log age, over the age.
        if (event == WO_DENSITY) out(part) -= 1.0;
        const Doubles pull = select(since > Doubles(0), -1.0 / since, Doubles(0));
        out.substitute(part, part, pull, -pull * pull);
    }

    WO_INLINE void at_age(wo_function event, const Age &t, const Doubles *p, Jet &out) const
    {
        if (wrappers.threshold) shifted(event, t, p, out);
        else of_family(event, t, p, out);
    }

    WO_APART void between(const Age &t, Doubles width, const Doubles *p, Jet &out) const
    {
        Jet one, other;
        const Age end = later(t, width);
        at_age(WO_AFTER, t, p, out), at_age(WO_AFTER, end, p, other);
        const Doubles depth = -other(0), drop = out(0) - other(0);
        blend(part, out, other, true);
        // So far down the lower tail, log S is about to round to zero.
        if (const auto low = depth < Doubles(1e-100); any(low)) {
            at_age(WO_BY, end, p, one), at_age(WO_BY, t, p, other);
            blend(part, one, other, true);
            out.take(part, low, one);
        }
        // Where the difference has lost three digits, Gauss's two-point rule on the density takes
        // over, if that changes by under 1% between the nodes. Its error is then under 1e-10.
        auto narrow = drop <= 1e-3 * depth;
        if (none(narrow)) return;
        at_age(WO_DENSITY, later(t, GAUSS_NODE * width), p, one);
        at_age(WO_DENSITY, later(t, (1 - GAUSS_NODE) * width), p, other);
        narrow = narrow & (abs(one(0) - other(0)) < Doubles(0.01));
        if (log_axis)
            narrow = narrow & (width < 0.01 * (wrappers.threshold ? t.value - p[own] : t.value));
        blend(part, one, other);
        one(0) += log(0.5 * width);
        out.take(part, narrow, one);
    }

    WO_INLINE void of_part(wo_function event, const Age &t, Doubles width, const Doubles *p,
                           Jet &out) const
    {
        if (event == WO_BETWEEN) between(t, width, p, out);
        else at_age(event, t, p, out);
    }

    // Multiplies a chance by the fraction whose logit is variable n, or by the rest (sign -1).
    void times_fraction(int n, double sign, Jet &chance) const
    {
        Share &known = shares[n == size][sign > 0];
        if (any(known.logit != linked[n - 1]))
            known = {linked[n - 1], log_expit(sign * linked[n - 1])};
        const Dual<1> &share = known.log;
        chance.clear(n, n);
        chance(0) += share.value(), chance(n) = sign * share.slope(1), chance(n, n) = share.part[2];
    }

    WO_APART void wrapped(wo_function event, const Age &t, Doubles width, Jet &out) const
    {
        Jet other;
        int n = part;
        of_part(event == WO_ON_ARRIVAL ? WO_AFTER : event, t, width, linked, out);
        if (wrappers.mixture) {
            Jet second;
            of_part(event == WO_ON_ARRIVAL ? WO_AFTER : event, t, width, linked + own, second);
            n = 2 * own + 1;
            out.clear(own + 1, n), other.clear(0, n);
            other(0) = second(0);
            for (int i = 1; i <= own; ++i) {
                other(own + i) = second(i);
                for (int j = 1; j <= i; ++j) other(own + i, own + j) = second(i, j);
            }
            times_fraction(n, 1, out), times_fraction(n, -1, other);
            blend(n, out, other);
        }
        if (wrappers.defective) {
            times_fraction(++n, 1, out);
            if (event == WO_AFTER) {  // The sound units outlive every age.
                other.clear(0, n), times_fraction(n, -1, other);
                blend(n, out, other);
            }
        }
        if (wrappers.dead_on_arrival) {
            times_fraction(++n, -1, out);
            other.clear(0, n), times_fraction(n, 1, other);
            const auto arrived = t.value >= Doubles(wrappers.arrival);
            if (event == WO_ON_ARRIVAL) out.set(n, Mask<double>(true), Doubles(-INFINITY));
            if (event == WO_BY) other.set(n, ~arrived, Doubles(-INFINITY));
            if (event == WO_AFTER) other.set(n, arrived, Doubles(-INFINITY));
            if (event != WO_DENSITY && event != WO_BETWEEN) blend(n, out, other);
        }
        // A sum that is nearly one has lost the digits of its log, which its complement keeps.
        if (const auto near = out(0) > Doubles(-1e-3); event == WO_AFTER && any(near)) {
            Jet all;
            all.clear(0, n), wrapped(WO_BY, t, width, other);
            blend(n, all, other, true);
            out.take(n, near, all);
        }
    }
};

}  // namespace
