/* An fma that rounds twice, as newlib's does. Build with -fno-builtin-fma. */
double fma(double a, double b, double c) {
    volatile double product = a * b;
    return product + c;
}
