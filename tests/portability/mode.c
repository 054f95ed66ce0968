/* Sets the rounding to ROUNDING before main, or without that has x86 flush tiny numbers to zero. */
#ifdef ROUNDING
#include <fenv.h>
__attribute__((constructor)) static void set_mode(void) { fesetround(ROUNDING); }
#else
#include <xmmintrin.h>
__attribute__((constructor)) static void set_mode(void) { _mm_setcsr(_mm_getcsr() | 0x8040); }
#endif
