/* Works out the risk again whenever a sensor reports. Here the reports come from a list. */
#include "board.h"
#include "cooling.h"

#define ALARM_ABOVE 0.01F

static const struct {
    float hours;
    int part;
    unsigned char state;
    const char *text;
} reports[] = {
    {2000.0F, COOLING_PART_VALVE, COOLING_WORKING, "2000 h, the valve passes its test:  "},
    {2500.0F, COOLING_PART_SUPPLY_A, COOLING_FAILED, "2500 h, supply A is switched off:   "},
    {3000.0F, COOLING_PART_PUMP_2, COOLING_FAILED, "3000 h, pump 2 trips:               "},
    {3010.0F, COOLING_PART_PUMP_2, COOLING_WORKING, "3010 h, pump 2 runs again:          "},
};

static void print_per_million(float risk) {
    char digits[] = "        per million";
    int place = 6;
    for (unsigned rest = (unsigned)(risk * 1e6F + 0.5F); rest > 0 || place == 6; rest /= 10) {
        digits[place--] = (char)('0' + rest % 10);
    }
    board_print(digits);
}

int main(void) {
    static unsigned char state[COOLING_COMPONENTS]; /* all COOLING_UNKNOWN at first */
    static float work[COOLING_WORK];
    for (size_t i = 0; i < sizeof reports / sizeof *reports; ++i) {
        state[reports[i].part] = reports[i].state;
        const float risk = cooling_unreliability_given(reports[i].hours, state, NULL, work);
        if (!(risk >= 0.0F)) return 1; /* NaN: an input was wrong */
        board_print(reports[i].text);
        print_per_million(risk);
        board_print(risk > ALARM_ABOVE ? "  ALARM\n" : "\n");
    }
    return 0;
}
