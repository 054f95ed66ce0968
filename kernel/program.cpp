#include "program.hpp"

#include <algorithm>
#include <numeric>

namespace relcompile {
namespace {

using Value = Circuit::Value;
constexpr uint32_t kUnread = 0, kForever = UINT32_MAX;

// For each value, the last needed gate that reads it.
Array<uint32_t> last_readers(const Circuit& circuit, const std::vector<Value>& wanted) {
    Array<uint32_t> reader(circuit.size(), kUnread);
    std::fill_n(reader.begin(), circuit.first_gate(), kForever);
    for (const Value value : wanted) reader.at(value) = kForever;
    Pacer pacer;
    for (Value value = circuit.size(); value-- > circuit.first_gate(); pacer.tick()) {
        if (reader[value] == kUnread) continue;
        const auto& gate = circuit[value];
        for (const Value operand : {gate.a, gate.b, gate.c, gate.d}) {
            reader[operand] = std::max(reader[operand], value);
        }
    }
    return reader;
}

}  // namespace

Program::Program(const Circuit& circuit, const std::vector<Value>& wanted, bool reuse)
    : parts(circuit.parts()), slots(circuit.first_gate()) {
    Array<uint32_t> reader = last_readers(circuit, wanted);
    steps.reserve(std::size_t(std::count_if(reader.begin() + slots, reader.end(),
                                            [](uint32_t gate) { return gate != kUnread; })));
    Array<uint32_t> slot_of(circuit.size()), vacant;
    std::iota(slot_of.begin(), slot_of.begin() + slots, 0);
    const auto release = [&](Value value, Value now) {
        if (!reuse || reader[value] > now) return;
        reader[value] = kForever;
        vacant.push_back(slot_of[value]);
    };

    Value a = Circuit::kZero, c = Circuit::kZero;
    Pacer pacer;
    for (Value value = circuit.first_gate(); value < circuit.size(); ++value, pacer.tick()) {
        if (reader[value] == kUnread) continue;
        const auto& gate = circuit[value];
        if (gate.a != a || (gate.c != c && gate.d != Circuit::kZero)) {
            release(std::exchange(a, gate.a), value - 1);
            release(std::exchange(c, gate.c), value - 1);
            runs.push_back({0, slot_of[a], slot_of[c]});
        }
        if (vacant.empty()) vacant.push_back(slots++);
        slot_of[value] = vacant.back();
        vacant.pop_back();
        steps.push_back({slot_of[value], slot_of[gate.b], slot_of[gate.d]});
        ++runs.back().length;
        for (const Value operand : {gate.b, gate.d}) {
            if (operand != a && operand != c) release(operand, value);
        }
    }
    for (const Value value : wanted) outputs.push_back(slot_of[value]);
}

double rounding_depth(const Program& program) {
    Array<double> depth(program.slots);
    std::fill_n(depth.begin() + Circuit::kFirstInput, 2 * program.parts, 1.0);
    const Program::Step* step = program.steps.data();
    for (const auto& run : program.runs) {
        for (const auto* end = step + run.length; step != end; ++step) {
            const double second = step->d == Circuit::kZero ? 0 : depth[run.c] + depth[step->d];
            depth[step->target] = 2 + std::max(depth[run.a] + depth[step->b], second);
        }
    }
    double deepest = 0;
    for (const uint32_t slot : program.outputs) deepest = std::max(deepest, depth[slot]);
    return deepest;
}

}  // namespace relcompile
