#include "logic.hpp"

#include <algorithm>

namespace relcompile {
namespace {

using Edge = Bdd::Edge;

// Operands come deepest first, so each is put on top of what is built, not threaded through it.
Edge at_least(Bdd& bdd, std::size_t threshold, const std::vector<Edge>& operands) {
    std::vector<Edge> holds(threshold + 1, Bdd::kFalse);  // [k]: at least k of those so far
    holds[0] = Bdd::kTrue;
    for (std::size_t seen = 1; seen <= operands.size(); ++seen) {
        const std::size_t to_come = operands.size() - seen;
        const std::size_t least = threshold > to_come ? threshold - to_come : 1;
        for (std::size_t k = std::min(seen, threshold); k >= least; --k) {
            holds[k] = bdd.ite(operands[seen - 1], holds[k - 1], holds[k]);
        }
    }
    return holds[threshold];
}

Edge consecutive(Bdd& bdd, std::size_t threshold, const std::vector<Edge>& operands) {
    std::vector<Edge> survives(threshold + 1, Bdd::kTrue);  // [k]: the rest, after k failures
    survives[threshold] = Bdd::kFalse;
    for (auto operand = operands.rbegin(); operand != operands.rend(); ++operand) {
        const Edge afresh = survives[0];
        for (std::size_t k = 0; k < threshold; ++k) {
            survives[k] = bdd.ite(*operand, afresh, survives[k + 1]);
        }
    }
    return survives[0];
}

}  // namespace

LogicBuild::LogicBuild(uint32_t variables, std::vector<LogicGate> gates, uint32_t root)
    : variables_(variables),
      root_(root),
      gates_(std::move(gates)),
      last_reader_(1 + variables + gates_.size()),
      edges_{Bdd::kTrue} {
    for (uint32_t level = 0; level < variables; ++level) edges_.push_back(bdd_.variable(level));
    for (std::size_t gate = 0; gate < gates_.size(); ++gate) {
        for (const uint32_t operand : gates_[gate].operands) last_reader_.at(operand >> 1) = gate;
    }
    last_reader_.at(root >> 1) = SIZE_MAX;
}

Edge LogicBuild::substitute(const Diagram& table, const std::vector<Edge>& operands) {
    return table.fold(Bdd::kFalse, Bdd::kTrue, [&](uint32_t variable, Edge low, Edge high) {
        return bdd_.ite(operands.at(variable), high, low);
    });
}

Edge LogicBuild::apply(const LogicGate& gate) {
    std::vector<Edge> operands;
    for (const uint32_t operand : gate.operands) operands.push_back(edge(operand));
    if (gate.connective == Connective::Table) return substitute(*gate.table, operands);
    if (gate.connective == Connective::Consecutive) {
        return consecutive(bdd_, gate.threshold, operands);
    }
    std::stable_sort(operands.begin(), operands.end(),
                     [&](Edge f, Edge g) { return bdd_.level(f) > bdd_.level(g); });
    if (gate.connective == Connective::AtLeast) return at_least(bdd_, gate.threshold, operands);
    const bool all = gate.connective == Connective::All;
    Edge result = all ? Bdd::kTrue : Bdd::kFalse;
    for (const Edge f : operands) {
        result = all ? bdd_.ite(f, result, Bdd::kFalse) : bdd_.ite(f, Bdd::negate(result), result);
    }
    return result;
}

bool LogicBuild::advance(uint64_t node_limit) {
    bdd_.limit_nodes_made(node_limit);
    for (std::size_t gate = gates_done(); gate < gates_.size(); ++gate) {
        Budget::report(double(gate) / double(gates_.size()));
        try {
            edges_.push_back(apply(gates_[gate]));
        } catch (const NodeLimit&) {
            return false;
        }
        for (const uint32_t operand : gates_[gate].operands) {
            if (last_reader_[operand >> 1] == gate) edges_[operand >> 1] = Bdd::kTrue;
        }
        if (bdd_.size() > collect_at_ && gate + 1 < gates_.size()) {
            bdd_.collect(edges_);
            collect_at_ = std::max(collect_at_, 3 * bdd_.size());
        }
    }
    return true;
}

Diagram LogicBuild::diagram() const { return bdd_.extract(edge(root_), variables_); }

bool LogicBuild::monotone() {
    bdd_.limit_nodes_made(UINT64_MAX);
    bool implied = true;
    diagram().fold(Bdd::kFalse, Bdd::kTrue, [&](uint32_t level, Edge low, Edge high) {
        implied = implied && bdd_.ite(low, high, Bdd::kTrue) == Bdd::kTrue;
        return bdd_.ite(bdd_.variable(level), high, low);
    });
    return implied;
}

}  // namespace relcompile
