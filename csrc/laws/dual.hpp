// Numbers that carry their first and second derivatives, for one vector of rows. A formula that
// is written once on them gives a likelihood's exact gradient and Hessian.
#pragma once

#include "../sweep.hpp"
#include "../wearout_laws.h"

// Each (i, j) of the second derivatives in n variables.
#define WO_PAIRS(i, j, n)                                   \
    _Pragma("GCC unroll 3") for (int i = 1; i <= (n); ++i) \
        _Pragma("GCC unroll 3") for (int j = 1; j <= i; ++j)

namespace {

// In N variables, laid out as the jets of wearout_laws.h.
template <int N>
struct Dual {
    static constexpr int size = WO_AT(N + 1, 0);
    Doubles part[size];

    Dual() = default;
    WO_INLINE Dual(Doubles constant)
    {
        WO_EACH(k, size) part[k] = k ? Doubles(0) : constant;
    }
    WO_INLINE Dual(double constant) : Dual(Doubles(constant)) {}

    // The i-th variable itself, counted from one.
    static WO_INLINE Dual variable(int i, Doubles value)
    {
        Dual x(value);
        x.part[WO_AT(i, 0)] = Doubles(1);
        return x;
    }

    WO_INLINE Doubles value() const { return part[0]; }
    WO_INLINE Doubles slope(int i) const { return part[WO_AT(i, 0)]; }

    friend WO_INLINE Dual operator+(Dual x, const Dual &y)
    {
        WO_EACH(k, size) x.part[k] += y.part[k];
        return x;
    }
    friend WO_INLINE Dual operator-(Dual x, const Dual &y)
    {
        WO_EACH(k, size) x.part[k] -= y.part[k];
        return x;
    }
    friend WO_INLINE Dual operator-(const Dual &x) { return x * -1.0; }
    friend WO_INLINE Dual operator*(const Dual &x, const Dual &y)
    {
        Dual z = x * y.value();
#pragma GCC unroll 16
        for (int k = 1; k < size; ++k) z.part[k] = fma(x.value(), y.part[k], z.part[k]);
        WO_PAIRS(i, j, N) {
            Doubles &second = z.part[WO_AT(i, j)];
            second = fma(x.slope(i), y.slope(j), fma(x.slope(j), y.slope(i), second));
        }
        return z;
    }

    // With a constant, which is a double or a vector of them.
    template <class C>
    static constexpr bool is_constant = std::is_convertible_v<C, Doubles>;

    template <class C> requires is_constant<C>
    friend WO_INLINE Dual operator*(Dual x, C c)
    {
        WO_EACH(k, size) x.part[k] *= Doubles(c);
        return x;
    }
    template <class C> requires is_constant<C>
    friend WO_INLINE Dual operator+(Dual x, C c)
    {
        x.part[0] += Doubles(c);
        return x;
    }
    template <class C> requires is_constant<C>
    friend WO_INLINE Dual operator*(C c, const Dual &x) { return x * c; }
    template <class C> requires is_constant<C>
    friend WO_INLINE Dual operator+(C c, const Dual &x) { return x + c; }
    template <class C> requires is_constant<C>
    friend WO_INLINE Dual operator-(const Dual &x, C c) { return x + -c; }
    template <class C> requires is_constant<C>
    friend WO_INLINE Dual operator-(C c, const Dual &x) { return -x + c; }
};

template <int N>
WO_INLINE Dual<N> select(Mask<double> first, Dual<N> x, const Dual<N> &y)
{
    WO_EACH(k, Dual<N>::size) x.part[k] = select(first, x.part[k], y.part[k]);
    return x;
}

// f(x), given f, f' and f'' at the value of x.
template <int N>
WO_INLINE Dual<N> chain(const Dual<N> &x, Doubles value, Doubles first, Doubles second)
{
    Dual<N> y = x * first;
    y.part[0] = value;
    WO_PAIRS(i, j, N)
        y.part[WO_AT(i, j)] = fma(second * x.slope(i), x.slope(j), y.part[WO_AT(i, j)]);
    return y;
}

// A costly function is compiled once, in variables of its own, and then applied to any x and y.
template <int N>
WO_INLINE Dual<N> apply(const Dual<1> &f, const Dual<N> &x)
{
    return chain(x, f.value(), f.slope(1), f.part[WO_AT(1, 1)]);
}

template <int N>
WO_INLINE Dual<N> apply(const Dual<2> &f, const Dual<N> &x, const Dual<N> &y)
{
    Dual<N> z = chain(x, f.value(), f.slope(1), f.part[WO_AT(1, 1)]) +
                chain(y, Doubles(0), f.slope(2), f.part[WO_AT(2, 2)]);
    WO_PAIRS(i, j, N)
        z.part[WO_AT(i, j)] +=
            f.part[WO_AT(2, 1)] * (x.slope(i) * y.slope(j) + x.slope(j) * y.slope(i));
    return z;
}

}  // namespace
