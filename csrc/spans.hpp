// The sums that a location-scale search needs from failures known to lie in an interval.
//
// A row's term is log P, with P = S(z0) - S(z1). The derivatives of P are those of the density at
// the two ends. Divided by P they are like moments, and those of log P are their cumulants.
#pragma once

#include "sums.hpp"

namespace {

// One end of an interval. S = whole + part, where `whole` is 1 if S is near that and otherwise 0,
// so that a difference keeps its digits in both tails.
template <class T>
struct End {
    Vector<T> whole, part, density;
    Vector<T> slope, bend;  // f' / f and f'' / f
};

// From the smaller of S and 1 - S.
template <class T>
WO_INLINE End<T> symmetric_end(Vector<T> z, Vector<T> tail, Vector<T> density, Vector<T> slope,
                               Vector<T> bend)
{
    auto lower = z <= Vector<T>(0);
    return {where(lower, Vector<T>(1)), select(lower, -tail, tail), density, slope, bend};
}

struct NormalEnds : Normal {
    template <class T>
    static WO_INLINE End<T> end(Vector<T> z, Vector<T> phi)
    {
        auto [x, p, q] = excess_ratio(z);
        return symmetric_end(z, phi * q / fma(x, q, p), phi, -z, fms(z, z, Vector<T>(1)));
    }
};

struct LogisticEnds : Logistic {
    template <class T>
    static WO_INLINE End<T> end(Vector<T> z, Vector<T> e)
    {
        Vector<T> large = T(1) / (T(1) + e), small = e * large, density = small * large;
        Vector<T> slope = select(z > Vector<T>(0), small - large, large - small);
        return symmetric_end(z, small, density, slope, fnma(Vector<T>(6), density, Vector<T>(1)));
    }
};

struct ExtremeEnds {
    // From z = 7 on, S = exp(-exp(z)) is under the least number.
    template <class T>
    static WO_INLINE Vector<T> exponent(Vector<T> z)
    {
        return min(z, Vector<T>(7));
    }

    template <class T>
    static WO_INLINE End<T> end(Vector<T>, Vector<T> hazard)
    {
        using V = Vector<T>;
        auto [power, rest] = split_exp(-hazard);
        V survival = where(hazard < V(-LEAST_EXPONENT<T>), fma(rest, power, power));
        V slope = T(1) - hazard;
        auto early = power == V(1);
        return {where(early, V(1)), select(early, rest, survival), hazard * survival, slope,
                fms(slope, slope, hazard)};
    }
};

// Each stage is a loop of its own over this many vectors, as in `tail_block`.
constexpr int SPAN_STAGE = 16;

template <class T>
struct Ends {
    Vector<T> y[SPAN_STAGE];
    End<T> at[SPAN_STAGE];

    template <class Family>
    WO_INLINE void fill(const double *positions, ptrdiff_t n, Vector<T> a, Vector<T> b)
    {
        int filled = 0;
        sweep<T>(n, [&](auto rows) WO_BODY {
            y[filled] = rows.load(positions);
            at[filled].density = vanishing_exp(Family::exponent(fms(b, y[filled], a)));
            ++filled;
        });
        for (int i = 0; i < filled; ++i) at[i] = Family::end(fms(b, y[i], a), at[i].density);
    }
};

// Adds the derivatives of one vector of rows to the sums, which are in the order of `wo_sums`.
template <class T>
WO_INLINE void add_cumulants(const Vector<T> (&y)[2], const End<T> (&at)[2], Vector<T> inverse,
                             Vector<T> w, Vector<T> (&sums)[10])
{
    using V = Vector<T>;
    V first[2] = {T(0), T(0)}, second[3] = {T(0), T(0), T(0)}, third[4] = {T(0), T(0), T(0), T(0)};
    WO_EACH(j, 2) {
        V f = at[j].density * (j ? inverse : -inverse), g = f * at[j].slope, h = f * at[j].bend;
        V square = y[j] * y[j];
        first[0] += f, first[1] = fma(f, y[j], first[1]);
        second[0] += g, second[1] = fma(g, y[j], second[1]), second[2] = fma(g, square, second[2]);
        third[0] += h, third[1] = fma(h, y[j], third[1]), third[2] = fma(h, square, third[2]);
        third[3] = fma(h * y[j], square, third[3]);
    }
    // k2 = m2 - m1 m1, and k3 = m3 - 3 m1 k2 - m1^3 = m3 - m1 (m2 + 2 k2), in two directions.
    V bent[3];
    WO_EACH(k, 3) {
        V k2 = fnma(first[k / 2], first[(k + 1) / 2], second[k]);
        sums[3 + k] = fma(w, k2, sums[3 + k]), bent[k] = k2;
    }
    WO_EACH(k, 2) sums[1 + k] = fma(w, first[k], sums[1 + k]);
    third[0] = fnma(first[0], fma(V(2), bent[0], second[0]), third[0]);
    third[1] = fnma(first[1], second[0], fnma(first[0] + first[0], bent[1], third[1]));
    third[2] = fnma(first[0], second[2], fnma(first[1] + first[1], bent[1], third[2]));
    third[3] = fnma(first[1], fma(V(2), bent[2], second[2]), third[3]);
    WO_EACH(k, 4) sums[6 + k] = fma(w, third[k], sums[6 + k]);
}

template <class Family, class T>
void span_block(const double *lower, const double *upper, const double *weight, ptrdiff_t n,
                double a, double b, wo_sums *out)
{
    using V = Vector<T>;
    constexpr bool precise = std::is_same_v<T, double>;
    constexpr ptrdiff_t stage = SPAN_STAGE * V::size;
    V sums[10], smallest(1);
    WO_EACH(k, 10) sums[k] = V(0);
    Ends<T> from, to;
    for (ptrdiff_t start = 0; start < n; start += stage) {
        const ptrdiff_t size = n - start < stage ? n - start : stage;
        from.template fill<Family>(lower + start, size, T(a), T(b));
        to.template fill<Family>(upper + start, size, T(a), T(b));
        int i = 0;
        sweep<T>(size, [&](auto rows) WO_BODY {
            V chance = (from.at[i].whole - to.at[i].whole) + (from.at[i].part - to.at[i].part);
            V w = rows.keep(weight ? rows.load(weight + start) : V(1));
            smallest = min(smallest, chance);
            if constexpr (precise) sums[0] = fma(w, normal_log(chance), sums[0]);
            add_cumulants<T>({from.y[i], to.y[i]}, {from.at[i], to.at[i]}, T(1) / chance, w, sums);
            ++i;
        });
    }
    put_sums(out, sums);
    // A smaller chance may have had an end rounded to zero.
    if (!(least(smallest) > (precise ? 1e-280 : 1e-14))) out->first[0] = NAN;
}

void span_sums(wo_standard family, const double *lower, const double *upper, const double *weight,
               ptrdiff_t n, double a, double b, wo_precision precision, wo_sums *out)
{
    specialize(precision == WO_PRECISE, [=](auto precise) WO_BODY {
        using T = std::conditional_t<precise, double, float>;
        auto block = family == WO_NORMAL     ? span_block<NormalEnds, T>
                     : family == WO_LOGISTIC ? span_block<LogisticEnds, T>
                                             : span_block<ExtremeEnds, T>;
        sum_blocks<T>(n, out, [=](ptrdiff_t start, ptrdiff_t size, wo_sums *part) WO_BODY {
            block(lower + start, upper + start, offset(weight, start), size, a, b, part);
        });
    });
}

}  // namespace
