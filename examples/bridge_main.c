/* Calls the evaluator that `relcompile compile bridge.rel --target c` writes. */
#include <stdio.h>

#include "supply.h"

int main(void) {
    const double p[SUPPLY_COMPONENTS] = {0.9, 0.9, 0.9, 0.9, 0.9};
    double work[SUPPLY_WORK], gradient[SUPPLY_COMPONENTS];

    printf("reliability from C: %.5f\n", supply_gradient(p, gradient, work));
    for (size_t i = 0; i < SUPPLY_COMPONENTS; ++i) {
        printf("  by %s: %.4f\n", supply_component_name(i), gradient[i]);
    }
    return 0;
}
