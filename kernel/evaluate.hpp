// Running a program at one point. `inputs` holds p and q of each part in turn.
#pragma once

#include <algorithm>

#include "program.hpp"

namespace relcompile {

template <class Number>
Array<Number> load_slots(const Program& program, const std::vector<Number>& inputs) {
    if (inputs.size() != 2 * std::size_t{program.parts}) {
        throw std::invalid_argument("expected p and q of each part");
    }
    Array<Number> slots(program.slots);
    slots[Circuit::kOne] = 1;
    std::copy(inputs.begin(), inputs.end(), slots.begin() + Circuit::kFirstInput);
    return slots;
}

// `overwritten` sees each slot's value just before a step replaces it.
template <class Number, class Observer>
void run_forward(const Program& program, Number* slots, Observer overwritten) {
    const Program::Step* step = program.steps.data();
    for (const auto& run : program.runs) {
        const Number a = slots[run.a], c = slots[run.c];
        for (const auto* end = step + run.length; step != end; ++step) {
            overwritten(slots[step->target]);
            slots[step->target] = a * slots[step->b] + c * slots[step->d];
        }
    }
}

template <class Number>
std::vector<Number> evaluate(const Program& program, const std::vector<Number>& inputs) {
    Array<Number> slots = load_slots(program, inputs);
    run_forward(program, slots.data(), [](const Number&) {});
    std::vector<Number> outputs;
    for (const uint32_t slot : program.outputs) outputs.push_back(slots[slot]);
    return outputs;
}

// The first output, and its derivative by each input. Going forward, a tape keeps what each step
// overwrites; going back restores it, so the reverse pass needs no slots of its own per step.
template <class Number>
std::pair<Number, std::vector<Number>> differentiate(const Program& program,
                                                     const std::vector<Number>& inputs) {
    Array<Number> slots = load_slots(program, inputs), slopes(program.slots);
    Array<Number> room(program.steps.size());
    Number* const tape = room.data();
    run_forward(program, slots.data(),
                [end = tape](const Number& value) mutable { *end++ = value; });
    const Number output = slots[program.outputs.at(0)];
    slopes[program.outputs[0]] = 1;

    std::size_t at = program.steps.size();
    for (auto run = program.runs.rbegin(); run != program.runs.rend(); ++run) {
        const Number a = slots[run->a], c = slots[run->c];
        Number by_a = 0, by_c = 0;
        for (const std::size_t begin = at - run->length; at != begin;) {
            const Program::Step step = program.steps[--at];
            const Number slope = std::exchange(slopes[step.target], 0);
            slots[step.target] = tape[at];
            by_a = by_a + slope * slots[step.b];
            by_c = by_c + slope * slots[step.d];
            slopes[step.b] = slopes[step.b] + slope * a;
            slopes[step.d] = slopes[step.d] + slope * c;
        }
        slopes[run->a] = slopes[run->a] + by_a;
        slopes[run->c] = slopes[run->c] + by_c;
    }
    const auto first = slopes.begin() + Circuit::kFirstInput;
    return {output, std::vector<Number>(first, first + std::ptrdiff_t(inputs.size()))};
}

}  // namespace relcompile
