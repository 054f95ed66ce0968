// Two generated systems in one program, called from several threads at once.
#include <algorithm>
#include <array>
#include <cstdio>
#include <thread>
#include <vector>

#include "alarm.h"
#include "pumping.h"

int main() {
    constexpr int kYears = 4;
    std::array<double, kYears> pumping{}, alarm{};
    std::vector<std::thread> threads;
    for (int year = 0; year < kYears; ++year) {
        threads.emplace_back([&, year] {
            // The only thing that threads must not share is the scratch space.
            std::vector<double> work(std::max(PUMPING_WORK, ALARM_WORK));
            const double hours = 8760.0 * (year + 1);
            pumping[year] = pumping_reliability_at(hours, nullptr, work.data());
            alarm[year] = alarm_reliability_at(hours, nullptr, work.data());
        });
    }
    for (std::thread& thread : threads) thread.join();
    for (int year = 0; year < kYears; ++year) {
        std::printf("year %d: pumping %.9f, alarm %.9f\n", year + 1, pumping[year], alarm[year]);
    }
}
