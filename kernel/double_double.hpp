// About 106 bits of precision from a pair of doubles.
#pragma once

#include <cmath>

namespace relcompile {

struct DoubleDouble {
    double high = 0, low = 0;

    DoubleDouble() = default;
    DoubleDouble(double value) : high(value) {}
    // |large| must be at least |small|.
    DoubleDouble(double large, double small) : high(large + small), low(small - (high - large)) {}

    // The error is below 2^-102 of |x| + |y|, which is the sum itself when the signs agree.
    friend DoubleDouble operator+(DoubleDouble x, DoubleDouble y) {
        const double sum = x.high + y.high, taken = sum - x.high;
        return {sum, (x.high - (sum - taken)) + (y.high - taken) + (x.low + y.low)};
    }
    friend DoubleDouble operator*(DoubleDouble x, DoubleDouble y) {
        const double product = x.high * y.high;
        return {product, std::fma(x.high, y.high, -product) + (x.high * y.low + x.low * y.high)};
    }
};

}  // namespace relcompile
