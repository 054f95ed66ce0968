#include "frontier.hpp"

#include "index.hpp"
#include "partition.hpp"
#include "reach.hpp"

namespace relcompile {
namespace {

// One decision: whether a vertex works (then u == v), or whether the link between u and v does.
struct Level {
    uint32_t variable = 0;
    unsigned u = 0, v = 0;
    bool one_way = false, fallible = true;
    SlotSet entering_terminals = 0, entering_source = 0;
    std::array<uint64_t, kSlots> rank{};  // higher for a vertex that leaves later
    Horizon horizon;
};

std::vector<Level> lay_out(const Network& network, const std::vector<uint32_t>& order) {
    const std::vector<Degree> all = degrees(network);
    std::vector<Degree> seen(all.size());
    std::vector<uint64_t> last_use(all.size());
    for (uint32_t i = 0; i < order.size(); ++i) {
        for (const uint32_t v : network.pieces.at(order[i]).vertices) last_use[v] = i;
    }

    std::vector<Level> levels;
    std::vector<unsigned> slot_of(all.size());
    std::array<uint32_t, kSlots> vertex_in{};
    uint32_t occupied = 0;
    std::size_t unseen_terminals = network.terminals();
    bool source_seen = false;
    for (const uint32_t index : order) {
        const Piece& piece = network.pieces[index];
        Level level;
        for (uint32_t i = 0; i < piece.vertices.size(); ++i) {
            const uint32_t v = piece.vertices[i];
            const bool entering = seen[v].pieces == 0;
            seen[v] += degree_within(piece, i);
            if (!entering) continue;
            const unsigned slot = slot_of[v] = lowest_bit(~occupied);
            if (slot >= kSlots) throw std::invalid_argument("the frontier is too wide");
            occupied |= only(slot);
            vertex_in[slot] = v;
            if (network.vertices[v].terminal) {
                level.entering_terminals |= only(slot);
                --unseen_terminals;
            }
            if (v == network.source) {
                level.entering_source = only(slot);
                source_seen = true;
            }
            if (network.vertices[v].fallible) {
                Level& decision = levels.emplace_back();
                decision.variable = uint32_t(network.pieces.size()) + v;
                decision.u = decision.v = slot;
            }
        }
        const Piece::Arc& arc = piece.arcs.at(0);
        level.variable = index;
        level.u = slot_of[piece.vertices[arc.from]];
        level.v = slot_of[piece.vertices[arc.to]];
        level.one_way = arc.one_way;
        level.fallible = piece.fallible;
        for (uint32_t rest = occupied; rest; rest &= rest - 1) {
            const unsigned slot = lowest_bit(rest);
            const uint32_t v = vertex_in[slot];
            level.rank[slot] = last_use[v] * kSlots + slot;
            level.horizon.note(slot, network.vertices[v], seen[v], all[v]);
        }
        level.horizon.all_terminals_seen = unseen_terminals == 0;
        level.horizon.source_seen = source_seen;
        occupied &= ~uint32_t{level.horizon.leaving};
        levels.push_back(level);
    }
    return levels;
}

template <class State>
inline Verdict decide(State& state, const Level& level, bool works) {
    if (level.u == level.v) {
        if (!works) state.failed |= only(level.u);
        return Verdict::Open;
    }
    state.enter(level.entering_terminals, level.entering_source);
    if ((works || !level.fallible) && !(state.failed & (only(level.u) | only(level.v)))) {
        state.connect(level.u, level.v, level.one_way,
                      [&](unsigned x, unsigned y) { return level.rank[x] > level.rank[y]; });
    }
    state.failed &= SlotSet(~level.horizon.leaving);
    return state.settle(level.horizon);
}

// Calls visit(level, children, count) for each level. children[2 * i + works] is a terminal of
// Diagram, or kFirstNode plus the number of one of the next level's `count` states.
template <class State, class Visit>
void search_with(const std::vector<Level>& levels, Visit visit) {
    // Successors are made in groups, so that their buckets load while the others are computed.
    constexpr std::size_t kGroup = 32;
    std::array<State, kGroup> successors;
    std::array<uint32_t, kGroup> tags;
    Array<State> states(1);
    Array<uint32_t> children;
    Index<State> next;
    Pacer pacer;
    for (std::size_t depth = 0; depth < levels.size(); ++depth) {
        Budget::report(double(depth) / double(levels.size()));
        const Level level = levels[depth];
        next.reset(states.size() + states.size() / 4);
        children.resize(2 * states.size());
        for (std::size_t first = 0; first < children.size(); first += kGroup, pacer.tick()) {
            const std::size_t count = std::min(kGroup, children.size() - first);
            for (std::size_t i = 0; i < count; ++i) {
                State state = states[(first + i) / 2];
                children[first + i] = uint32_t(decide(state, level, i % 2));
                tags[i] = next.tag_of(state);
                next.expect(tags[i]);
                successors[i] = std::move(state);
            }
            for (std::size_t i = 0; i < count; ++i) {
                if (children[first + i] != uint32_t(Verdict::Open)) continue;
                children[first + i] += next.insert(successors[i], tags[i]);
            }
        }
        visit(level, children, next.size());
        states.swap(next.keys());
    }
}

static_assert(uint32_t(Verdict::Fails) == Diagram::kFalse &&
              uint32_t(Verdict::Holds) == Diagram::kTrue &&
              uint32_t(Verdict::Open) == Diagram::kFirstNode);

template <class Visit>
void search(const Network& network, const std::vector<uint32_t>& order, Visit visit) {
    const std::vector<Level> levels = lay_out(network, order);
    network.source ? search_with<Reach>(levels, visit) : search_with<Partition>(levels, visit);
}

// Bottom-up, merges the states with equal children and skips those whose children agree.
void reduce(std::vector<Array<uint32_t>>& levels, Diagram& diagram) {
    std::size_t states = Diagram::kFirstNode;
    for (const auto& children : levels) states += children.size() / 2;
    if (states > INT32_MAX) throw MemoryLimit();
    diagram.nodes.reserve(states);

    Array<uint32_t> below{Diagram::kFalse, Diagram::kTrue}, here;
    Index<Children> distinct;
    for (; !levels.empty(); levels.pop_back()) {
        Budget::pulse();
        const Array<uint32_t>& children = levels.back();
        const auto first = uint32_t(diagram.nodes.size());
        distinct.reset(children.size() / 2);
        here.assign({Diagram::kFalse, Diagram::kTrue});
        for (std::size_t i = 0; i < children.size(); i += 2) {
            const Children node{below[children[i]], below[children[i + 1]]};
            here.push_back(node.low == node.high ? node.low : first + distinct.insert(node));
        }
        for (const Children& node : distinct.keys()) {
            diagram.nodes.push_back({uint32_t(levels.size() - 1), node.low, node.high});
        }
        below.swap(here);
    }
    diagram.root = below.at(Diagram::kFirstNode);
}

}  // namespace

Diagram frontier_diagram(const Network& network, const std::vector<uint32_t>& order) {
    Diagram diagram;
    std::vector<Array<uint32_t>> levels;
    search(network, order, [&](const Level& level, const Array<uint32_t>& children, std::size_t) {
        diagram.variables.push_back(level.variable);
        levels.push_back(children);
    });
    reduce(levels, diagram);
    return diagram;
}

Chance<Tally> frontier_tally(const Network& network, const std::vector<uint32_t>& order,
                             const std::vector<Chance<Tally>>& chances) {
    CompensatedSum ended[2];
    Array<double> mass{1.0}, next;
    search(network, order,
           [&](const Level& level, const Array<uint32_t>& children, std::size_t count) {
               const auto [p, q] = chances.at(level.variable);
               next.assign(count, 0.0);
               for (std::size_t i = 0; i < children.size(); ++i) {
                   const double flow = mass[i / 2] * (i % 2 ? p : q);
                   if (children[i] < Diagram::kFirstNode) {
                       ended[children[i]].add(flow);
                   } else {
                       next[children[i] - Diagram::kFirstNode] += flow;
                   }
               }
               mass.swap(next);
           });
    return {ended[Diagram::kTrue].value(), ended[Diagram::kFalse].value()};
}

}  // namespace relcompile
