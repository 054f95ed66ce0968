/* Start-up and output for Arm's MPS2 board with a Cortex-M4. Output goes to the debugger. */
#include "board.h"

#include <stdint.h>

enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, EXITED = 0x20026, RUN_TIME_ERROR = 0x20023 };

extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);
void reset(void);

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

void board_print(const char *text) { semihost(SYS_WRITE0, (uintptr_t)text); }

void reset(void) {
    const uint32_t *from = data_image;
    for (uint32_t *to = data_start; to != data_end; ++to) *to = *from++;
    for (uint32_t *to = bss_start; to != bss_end; ++to) *to = 0;
    *(volatile uint32_t *)0xe000ed88 |= 0xfu << 20; /* CPACR: let the FPU be used */
    __asm__ volatile("dsb\n isb");
    semihost(SYS_EXIT, main() == 0 ? EXITED : RUN_TIME_ERROR);
}

static void fault(void) { semihost(SYS_EXIT, RUN_TIME_ERROR); }

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
