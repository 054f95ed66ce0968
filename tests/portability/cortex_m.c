/* What a Cortex-M4 needs before newlib's own start-up code. */
#include <stdint.h>
#include <stdlib.h>

void _start(void);

static void reset(void) {
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20; /* CPACR: let the FPU be used */
    __asm__ volatile("dsb\n isb");
    _start();
}

static void fault(void) { _Exit(70); }

__attribute__((section(".vectors"), used)) static const struct {
    uintptr_t stack;
    void (*handlers[3])(void);
} vectors = {0x20400000, {reset, fault, fault}};
