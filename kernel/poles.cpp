#include "poles.hpp"

#include <map>

#include "index.hpp"
#include "partition.hpp"
#include "reach.hpp"

namespace relcompile {
namespace {

// A value is conditional on which boundary vertices have failed. A vertex's own probability is
// multiplied in once, when it leaves the boundary.
template <class State, class Value>
struct Table {
    std::vector<uint32_t> vertices;  // by slot
    std::vector<Degree> seen;        // by slot
    std::size_t inner_terminals = 0;
    Array<State> states;
    Array<Value> values;
};

template <class State, class Sink>
class Composer {
  public:
    using Value = typename Sink::Value;
    using Pole = Table<State, Value>;

    Composer(Sink& sink, const Network& network, const std::vector<Chance<Sink>>& chances)
        : sink_(sink),
          network_(network),
          chances_(chances),
          degrees_(degrees(network)),
          terminals_(network.terminals()) {}

    Pole run(const Joins& joins, const std::vector<std::vector<Outcome<Sink>>>& outcomes) {
        std::vector<Pole> joined(joins.size());
        const std::size_t pieces = network_.pieces.size();
        const auto take = [&](std::size_t table) {
            return table < pieces ? leaf(network_.pieces[table], outcomes.at(table))
                                  : std::move(joined.at(table - pieces));
        };
        for (std::size_t i = 0; i < joins.size(); ++i) {
            Budget::report(double(i) / double(joins.size()));
            Pole large = take(joins[i][0]), small = take(joins[i][1]);
            if (large.states.size() < small.states.size()) std::swap(large, small);
            joined[i] = join(std::move(large), std::move(small));
        }
        return take(pieces + joins.size() - 1);
    }

  private:
    Pole leaf(const Piece& piece, const std::vector<Outcome<Sink>>& outcomes) {
        if (piece.vertices.size() > kSlots) throw std::invalid_argument("a piece is too wide");
        Pole nothing{{}, {}, 0, {State{}}, {Sink::kOne}}, table{piece.vertices, {}, 0, {}, {}};
        State bare;
        for (uint32_t slot = 0; slot < piece.vertices.size(); ++slot) {
            const uint32_t v = piece.vertices[slot];
            table.seen.push_back(degree_within(piece, slot));
            bare.enter(network_.vertices[v].terminal ? only(slot) : SlotSet{0},
                       v == network_.source ? only(slot) : SlotSet{0});
        }
        for (const auto& [failed, arcs, value] : outcomes) {
            if (value == Sink::kZero) continue;
            State state = bare;
            state.failed = failed;
            for (const uint32_t number : arcs) {
                const Piece::Arc& arc = piece.arcs.at(number);
                state.connect(arc.from, arc.to, arc.one_way, Partition::lower);
            }
            table.states.push_back(state);
            table.values.push_back(value);
        }
        return join(std::move(nothing), std::move(table));
    }

    // Fills in the joined boundary, with the vertices that leave it last, and moves both tables'
    // states to its slots.
    Horizon align(Pole& large, Pole& small, Pole& result, SlotSet& shared) const {
        std::map<uint32_t, Degree> seen;
        for (const Pole* table : {&large, &small}) {
            for (std::size_t i = 0; i < table->seen.size(); ++i) {
                seen[table->vertices[i]] += table->seen[i];
            }
        }
        if (seen.size() > kSlots) throw std::invalid_argument("a join is too wide");
        std::vector<uint32_t>& vertices = result.vertices;
        for (const auto& entry : seen) vertices.push_back(entry.first);
        std::stable_partition(vertices.begin(), vertices.end(), [&](uint32_t v) {
            return network_.vertices[v].pole || seen[v].pieces < degrees_[v].pieces;
        });

        Horizon horizon;
        result.inner_terminals = large.inner_terminals + small.inner_terminals;
        std::size_t terminals_seen = result.inner_terminals;
        for (unsigned slot = 0; slot < vertices.size(); ++slot) {
            const uint32_t v = vertices[slot];
            horizon.note(slot, network_.vertices[v], seen[v], degrees_[v]);
            terminals_seen += network_.vertices[v].terminal;
            if (horizon.leaving & only(slot)) {
                result.inner_terminals += network_.vertices[v].terminal;
            } else {
                result.seen.push_back(seen[v]);
            }
        }
        horizon.all_terminals_seen = terminals_ && terminals_seen == terminals_;
        shared = move_to(vertices, large) & move_to(vertices, small);
        return horizon;
    }

    // Returns the slots that the table now occupies.
    static SlotSet move_to(const std::vector<uint32_t>& vertices, Pole& table) {
        std::vector<unsigned> to;
        SlotSet occupied = 0;
        for (const uint32_t v : table.vertices) {
            to.push_back(
                unsigned(std::find(vertices.begin(), vertices.end(), v) - vertices.begin()));
            occupied |= only(to.back());
        }
        Pacer pacer;
        for (State& state : table.states) {
            State moved = state.moved(to);
            moved.verdict = state.verdict;
            for (uint32_t rest = state.failed; rest; rest &= rest - 1) {
                moved.failed |= only(to.at(lowest_bit(rest)));
            }
            state = std::move(moved);
            pacer.tick();
        }
        return occupied;
    }

    // Every leaving vertex is on the boundary of the second table, so that one takes their weights.
    void weigh(Pole& table, const std::vector<uint32_t>& vertices, SlotSet leaving) {
        for (uint32_t rest = leaving; rest; rest &= rest - 1) {
            const unsigned slot = lowest_bit(rest);
            if (!network_.vertices[vertices[slot]].fallible) continue;
            const auto [p, q] = chances_.at(vertices[slot]);
            for (std::size_t i = 0; i < table.states.size(); ++i) {
                const Value weight = table.states[i].failed & only(slot) ? q : p;
                table.values[i] = sink_.gate(weight, table.values[i], Sink::kZero, Sink::kZero);
            }
        }
    }

    static State combine(State state, const State& other, const typename State::Addend& addend,
                         const Horizon& horizon) {
        const SlotSet failed = (state.failed | other.failed) & ~horizon.leaving;
        Verdict verdict = std::min(state.verdict, other.verdict);
        if (verdict == Verdict::Open) {
            addend.add_to(state);
            verdict = state.settle(horizon);
        }
        if (verdict != Verdict::Open) state = State{};
        state.verdict = verdict;
        state.failed = failed;
        return state;
    }

    Pole join(Pole large, Pole small) {
        Pole result;
        SlotSet shared = 0;
        const Horizon horizon = align(large, small, result, shared);
        weigh(small, result.vertices, horizon.leaving);
        result.vertices.resize(result.seen.size());

        // Two states go together when they agree on which shared vertices have failed.
        std::map<SlotSet, Array<uint32_t>> partners;
        for (uint32_t i = 0; i < large.states.size(); ++i) {
            partners[large.states[i].failed & shared].push_back(i);
        }

        constexpr std::size_t kGroup = 16;  // buckets load while the group's others are computed
        std::array<State, kGroup> products;
        std::array<uint32_t, kGroup> tags;
        Index<State> index;
        index.reset(large.states.size());
        typename Sink::Sums sums;
        Pacer pacer;
        for (std::size_t j = 0; j < small.states.size(); ++j) {
            const State& other = small.states[j];
            const typename State::Addend addend(other);
            const Array<uint32_t>& rows = partners[other.failed & shared];
            for (std::size_t first = 0; first < rows.size(); first += kGroup, pacer.tick()) {
                const std::size_t count = std::min(kGroup, rows.size() - first);
                for (std::size_t i = 0; i < count; ++i) {
                    products[i] = combine(large.states[rows[first + i]], other, addend, horizon);
                    tags[i] = index.tag_of(products[i]);
                    index.expect(tags[i]);
                }
                for (std::size_t i = 0; i < count; ++i) {
                    sums.add(index.insert(products[i], tags[i]), small.values[j],
                             large.values[rows[first + i]]);
                }
            }
        }
        result.values = sums.finish(sink_, index.size());
        result.states = std::move(index.keys());
        return result;
    }

    Sink& sink_;
    const Network& network_;
    const std::vector<Chance<Sink>>& chances_;
    const std::vector<Degree> degrees_;
    const std::size_t terminals_;
};

template <class State, class Sink>
Composition<Sink> read_off(const Table<State, typename Sink::Value>& table) {
    Composition<Sink> result;
    for (std::size_t i = 0; i < table.states.size(); ++i) {
        const State& state = table.states[i];
        if (state.verdict == Verdict::Holds) result.chance.first = table.values[i];
        if (state.verdict == Verdict::Fails) result.chance.second = table.values[i];
        if constexpr (std::is_same_v<State, Partition>) {
            if (state.verdict != Verdict::Open) continue;
            std::vector<unsigned> labels(table.vertices.size());
            for (unsigned slot = 0; slot < labels.size(); ++slot) labels[slot] = state.label(slot);
            result.partitions.emplace_back(std::move(labels), table.values[i]);
        }
    }
    return result;
}

}  // namespace

template <class Sink>
Composition<Sink> compose(Sink& sink, const Network& network, const Joins& joins,
                          const std::vector<std::vector<Outcome<Sink>>>& outcomes,
                          const std::vector<Chance<Sink>>& vertex_chances) {
    if (network.source) {
        Composer<Reach, Sink> composer(sink, network, vertex_chances);
        return read_off<Reach, Sink>(composer.run(joins, outcomes));
    }
    Composer<Partition, Sink> composer(sink, network, vertex_chances);
    return read_off<Partition, Sink>(composer.run(joins, outcomes));
}

template Composition<Circuit> compose(Circuit&, const Network&, const Joins&,
                                      const std::vector<std::vector<Outcome<Circuit>>>&,
                                      const std::vector<Chance<Circuit>>&);
template Composition<Tally> compose(Tally&, const Network&, const Joins&,
                                    const std::vector<std::vector<Outcome<Tally>>>&,
                                    const std::vector<Chance<Tally>>&);

}  // namespace relcompile
