/* The most that one core can do in a second with its widest vectors: doubles loaded, fused
 * multiply-adds on doubles, and bytes read and written in copying more than the caches hold. */
#include <stdio.h>
#include <string.h>
#include <time.h>

typedef double vector __attribute__((vector_size(__BIGGEST_ALIGNMENT__)));
enum { ROUNDS = 20000000, CHAINS = 12, WIDTH = sizeof(vector) / sizeof(double) };

static double seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static double copying(void) {
    enum { SIZE = 1 << 27, COPIES = 4 };
    static char first[SIZE], second[SIZE];
    void *(*volatile copy)(void *, const void *, size_t) = memcpy;
    double start;
    copy(first, memset(second, 1, SIZE), SIZE);
    start = seconds();
    for (int i = 0; i < COPIES; ++i) copy(second, first, SIZE);
    return 2.0 * SIZE * COPIES / (seconds() - start);
}

int main(int count, char **arguments) {
    static volatile vector memory[CHAINS];
    const vector x = (vector){0} + count, y = x / 4;
    vector chains[CHAINS];
    double start = seconds(), loads, products, sum = 0;
    for (long round = 0; round < ROUNDS; ++round) {
#pragma GCC unroll 12
        for (int i = 0; i < CHAINS; ++i) chains[i] = memory[i];
    }
    loads = (double)ROUNDS * CHAINS * WIDTH / (seconds() - start);
    start = seconds();
    for (long round = 0; round < ROUNDS; ++round) {
#pragma GCC unroll 12
        for (int i = 0; i < CHAINS; ++i) chains[i] = chains[i] * y + x;
    }
    products = (double)ROUNDS * CHAINS * WIDTH / (seconds() - start);
    for (int i = 1; i < CHAINS; ++i) chains[0] += chains[i];
    for (int j = 0; j < WIDTH; ++j) sum += chains[0][j];
    printf("%g %g %g %g\n", loads, products, copying(), sum);
    return !arguments;
}
