// Seeded inputs, and `expect(got, exact, relative, absolute = 0)`, which counts its failures.
#pragma once

#include <algorithm>
#include <cstdio>
#include <random>
#include <vector>

#include "reference.hpp"

namespace {

using reference::Real;
using Column = std::vector<double>;
using Flags = std::vector<unsigned char>;

// Every remainder of every vector size, and the edges of the blocks.
const int LENGTHS[] = {1,  2,  3,  4,  5,  6,  7,  8,  9,   10,  11,  12,  13,
                       14, 15, 16, 17, 31, 32, 33, 255, 257, 513, 2049};

std::mt19937_64 generator;
struct {
    long checks, failures;
    Real worst;  // the largest error, as a fraction of its bound
} tally;

void expect_at(int line, double got, Real exact, Real relative, Real absolute = 0)
{
    Real error = std::abs(got - exact), bound = relative * std::abs(exact) + absolute;
    ++tally.checks;
    if (error > 0) tally.worst = std::max(tally.worst, error / bound);
    if (!(error <= bound) && ++tally.failures <= 5)
        std::printf("  line %d: got %.17g, not %.17Lg within %.2Lg\n", line, got, exact, bound);
}
#define expect(...) expect_at(__LINE__, __VA_ARGS__)

double ulp(double x) { return std::nextafter(std::abs(x), INFINITY) - std::abs(x); }

Column uniform(int n, double low, double high)
{
    Column x(n);
    for (double &value : x) value = low + (high - low) * 0x1p-53 * double(generator() >> 11);
    return x;
}

Flags coins(int n)
{
    Flags x(n);
    for (auto &flag : x) flag = generator() & 1;
    return x;
}

// Calls body(n, weight, w) at each length: with a null `weight` and w all ones, then with weights.
template <class Body>
void each_length(Body body)
{
    for (int n : LENGTHS) {
        body(n, static_cast<const double *>(nullptr), Column(n, 1));
        Column w = uniform(n, 0, 3);
        if (n > 2) w[n / 2] = 0;
        body(n, w.data(), w);
    }
}

}  // namespace
