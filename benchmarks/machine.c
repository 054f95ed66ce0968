/* The most that one core can do: 32-byte loads a second, and fused multiply-adds on 4 doubles. */
#include <stdio.h>
#include <time.h>

typedef double vector __attribute__((vector_size(32)));
enum { ROUNDS = 20000000, CHAINS = 12 };

static double seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

int main(int count, char **arguments) {
    static volatile vector memory[CHAINS];
    const vector x = {count, count, count, count}, y = x / 4;
    vector chains[CHAINS];
    double start = seconds(), loads, sum = 0;
    for (long round = 0; round < ROUNDS; ++round) {
#pragma GCC unroll 12
        for (int i = 0; i < CHAINS; ++i) chains[i] = memory[i];
    }
    loads = (double)ROUNDS * CHAINS / (seconds() - start);
    start = seconds();
    for (long round = 0; round < ROUNDS; ++round) {
#pragma GCC unroll 12
        for (int i = 0; i < CHAINS; ++i) chains[i] = chains[i] * y + x;
    }
    for (int i = 0; i < CHAINS; ++i) sum += chains[i][0] + chains[i][1] + chains[i][2] + chains[i][3];
    printf("%g %g %g\n", loads, (double)ROUNDS * CHAINS / (seconds() - start), sum);
    return !arguments;
}
