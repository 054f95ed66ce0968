#include "supply.hpp"

#include <map>
#include <numeric>

#include "feed.hpp"
#include "index.hpp"

namespace relcompile {
namespace {

constexpr uint32_t kNone = UINT32_MAX;

// The tables are the pieces, then an empty one, then the result of each step. A step is a join,
// or else takes a piece with the empty table, to drop the vertices that only it touches.
class Layout {
  public:
    struct Step {
        uint32_t left, right;
        std::array<uint32_t, kSlots> vertex_at{};
        Horizon horizon;
    };

    Layout(const Network& network, const Joins& joins, const std::vector<uint32_t>& customers)
        : read_at(network.vertices.size(), kNone),
          slot_of(network.vertices.size()),
          network_(network),
          degrees_(degrees(network)) {
        for (const uint32_t v : customers) read_at.at(v) = kUnplaced;
        for (uint32_t piece = 0; piece < network.pieces.size(); ++piece) add_piece(piece);
        touched_.emplace_back();

        std::vector<uint32_t> table_of;
        for (uint32_t piece = 0; piece < network.pieces.size(); ++piece) {
            const Contacts& own = touched_[piece];
            const bool drops = std::any_of(own.begin(), own.end(), [&](auto x) { return ends(x); });
            table_of.push_back(drops ? add_step(piece, empty_table()) : piece);
        }
        for (const auto& [left, right] : joins) {
            table_of.push_back(add_step(table_of.at(left), table_of.at(right)));
        }
        for (std::size_t i = steps.size(); i--;) assign_slots(steps[i], touched_[made_by(i)]);
        touched_ = {};
    }

    uint32_t empty_table() const { return uint32_t(network_.pieces.size()); }
    uint32_t made_by(std::size_t step) const { return uint32_t(empty_table() + 1 + step); }

    Array<Step> steps;
    std::vector<uint32_t> read_at;  // for each customer, the piece where its need arises
    std::vector<uint8_t> slot_of;   // a vertex keeps one slot, so that no state is ever moved

  private:
    static constexpr uint32_t kUnplaced = kNone - 1;
    using Contact = std::pair<uint32_t, Degree>;
    using Contacts = std::vector<Contact>;

    bool ends(const Contact& contact) const {
        return contact.second.pieces == degrees_[contact.first].pieces;
    }

    void add_piece(uint32_t number) {
        const Piece& piece = network_.pieces[number];
        Contacts& contacts = touched_.emplace_back();
        for (uint32_t i = 0; i < piece.vertices.size(); ++i) {
            const uint32_t v = piece.vertices[i];
            contacts.emplace_back(v, degree_within(piece, i));
            if (read_at[v] != kUnplaced) continue;
            // What a customer draws counts as an arc out of it, so no table forgets its supply.
            read_at[v] = number;
            ++contacts.back().second.out, ++degrees_[v].out;
        }
    }

    uint32_t add_step(uint32_t left, uint32_t right) {
        std::map<uint32_t, Degree> seen;
        for (const uint32_t table : {left, right}) {
            for (const Contact& contact : touched_[table]) {
                if (table < empty_table() || !ends(contact)) seen[contact.first] += contact.second;
            }
        }
        steps.push_back({left, right, {}, {}});
        touched_.emplace_back(seen.begin(), seen.end());
        return made_by(steps.size() - 1);
    }

    // The vertices that stay have their slots from the steps above.
    void assign_slots(Step& step, const Contacts& contacts) {
        if (contacts.size() > kSlots) throw std::invalid_argument("a join is too wide");
        uint32_t taken = 0;
        for (const Contact& contact : contacts) {
            if (!ends(contact)) taken |= only(slot_of[contact.first]);
        }
        for (const Contact& contact : contacts) {
            const auto& [v, seen] = contact;
            if (ends(contact)) slot_of[v] = uint8_t(lowest_bit(~taken));
            taken |= only(slot_of[v]);
            step.vertex_at[slot_of[v]] = v;
            step.horizon.note(slot_of[v], network_.vertices[v], seen, degrees_[v]);
        }
    }

    const Network& network_;
    std::vector<Degree> degrees_;
    std::vector<Contacts> touched_;  // by table, with the vertices that leave in making it
};

// In that state of its table, a customer is supplied exactly when one of these slots is.
struct Need {
    uint32_t state;
    SlotSet slots;

    bool operator==(const Need& other) const {
        return state == other.state && slots == other.slots;
    }
    uint64_t hash() const { return mix(uint64_t{state} << 16 | slots); }
};

// What a need turns into in a join: one of these two, or else a need of the joined table.
constexpr uint32_t kUnmet = 0, kMet = 1, kFirstNeed = 2;

// A value is conditional on which boundary vertices have failed, so the values of the states that
// agree in that add up to 1.
template <class Value>
struct Table {
    SlotSet slots = 0;
    Array<Feed> states;  // until it is joined
    Array<SlotSet> failed;
    Array<Value> values;
    Array<Need> needs;
    Array<uint32_t> fates;  // for each need, what it turns into with each of its partners
    Array<std::pair<Value, Value>> chances;  // of being met and unmet: kUnmet, kMet, each need
};

// Two states go together when they agree on which shared vertices have failed.
class Partners {
  public:
    Partners(const Array<SlotSet>& failed, SlotSet shared) : shared_(shared) {
        for (uint32_t i = 0; i < failed.size(); ++i) groups_[failed[i] & shared].push_back(i);
    }
    const Array<uint32_t>& of(SlotSet failed) { return groups_[failed & shared_]; }
    auto& groups() { return groups_; }

  private:
    SlotSet shared_;
    std::map<SlotSet, Array<uint32_t>> groups_;
};

// One side of a join: the needs of each state, and where their fates are written.
class Ledger {
  public:
    template <class Value>
    Ledger(Table<Value>& table, Partners& partners)
        : first_(table.states.size() + 2), entries_(table.needs.size()) {
        for (const Need& need : table.needs) ++first_[need.state + 2];
        std::partial_sum(first_.begin(), first_.end(), first_.begin());
        std::size_t fates = 0;
        for (const Need& need : table.needs) {
            entries_[first_[need.state + 1]++] = {fates, need.slots};
            fates += partners.of(table.failed[need.state]).size();
        }
        table.fates.resize(fates);
        fates_ = table.fates.data();
    }

    // Records the fate of each of a state's needs with its partner of that rank.
    template <class Fate>
    void record(uint32_t state, std::size_t rank, Fate fate) {
        for (uint32_t i = first_[state]; i < first_[state + 1]; ++i) {
            fates_[entries_[i].place + rank] = fate(entries_[i].slots);
        }
    }

  private:
    struct Entry {
        std::size_t place;
        SlotSet slots;
    };
    Array<uint32_t> first_;
    Array<Entry> entries_;
    uint32_t* fates_;
};

template <class Sink>
class Supplier {
  public:
    using Value = typename Sink::Value;
    using Pole = Table<Value>;
    using Step = Layout::Step;

    Supplier(Sink& sink, const Network& network, const Layout& layout,
             const std::vector<Chance<Sink>>& chances)
        : sink_(sink), network_(network), layout_(layout), chances_(chances) {}

    // By vertex.
    std::vector<Chance<Sink>> run(const std::vector<std::vector<Outcome<Sink>>>& outcomes) {
        const std::size_t pieces = network_.pieces.size(), steps = layout_.steps.size();
        std::vector<Pole> tables(layout_.made_by(steps));
        for (uint32_t i = 0; i < pieces; ++i) tables[i] = leaf(i, outcomes.at(i));
        for (std::size_t i = 0; i < steps; ++i) {
            Budget::report(0.7 * double(i) / double(steps));
            const Step& step = layout_.steps[i];
            tables[pieces] = {0, {Feed{}}, {0}, {Sink::kOne}, {}, {}, {}};
            tables[layout_.made_by(i)] = join(step, tables[step.left], tables[step.right]);
        }

        tables.back().chances = settled();
        for (std::size_t i = steps; i--;) {
            Budget::report(1 - 0.3 * double(i) / double(steps));
            const Step& step = layout_.steps[i];
            const Pole joined = std::move(tables[layout_.made_by(i)]);
            pass_down(step, joined, tables[step.left], tables[step.right]);
            pass_down(step, joined, tables[step.right], tables[step.left]);
        }

        std::vector<Chance<Sink>> found(network_.vertices.size());
        for (uint32_t i = 0; i < pieces; ++i) read_off(i, tables[i], found);
        return found;
    }

  private:
    using Chances = Array<Chance<Sink>>;
    static Chances settled() { return {{Sink::kZero, Sink::kOne}, {Sink::kOne, Sink::kZero}}; }

    // Its needs are those of each customer that is read here, in each state.
    Pole leaf(uint32_t number, const std::vector<Outcome<Sink>>& outcomes) const {
        const Piece& piece = network_.pieces[number];
        const auto slot = [&](uint32_t position) {
            return layout_.slot_of[piece.vertices.at(position)];
        };
        Pole table;
        SlotSet sources = 0;
        for (const uint32_t v : piece.vertices) {
            table.slots |= only(layout_.slot_of[v]);
            if (network_.vertices[v].terminal) sources |= only(layout_.slot_of[v]);
        }
        for (const auto& [failed, arcs, value] : outcomes) {
            if (value == Sink::kZero) continue;
            Feed state;
            for (uint32_t rest = failed; rest; rest &= rest - 1) {
                state.failed |= only(slot(lowest_bit(rest)));
            }
            state.fed = sources & SlotSet(~state.failed);
            for (const uint32_t arc : arcs) {
                const auto [from, to, one_way] = piece.arcs.at(arc);
                state.into[slot(to)] |= only(slot(from));
                if (!one_way) state.into[slot(from)] |= only(slot(to));
            }
            state.follow_paths(table.slots);
            table.states.push_back(state);
            table.failed.push_back(state.failed);
            table.values.push_back(value);
        }
        for (const uint32_t v : piece.vertices) {
            if (layout_.read_at[v] != number) continue;
            for (uint32_t i = 0; i < table.states.size(); ++i) {
                const SlotSet own = only(layout_.slot_of[v]) & SlotSet(~table.failed[i]);
                table.needs.push_back({i, table.states[i].leading_to(own)});
            }
        }
        return table;
    }

    // The table's values, times the chances that the vertices in these slots are as it says.
    Array<Value> weighed(const Pole& table, SlotSet slots,
                         const std::array<uint32_t, kSlots>& vertex_at) {
        SlotSet fallible = 0;
        for (uint32_t rest = slots; rest; rest &= rest - 1) {
            const unsigned slot = lowest_bit(rest);
            if (network_.vertices[vertex_at[slot]].fallible) fallible |= only(slot);
        }
        Array<Value> values = table.values;
        if (!fallible) return values;
        Partners alike(table.failed, fallible);
        for (const auto& [failed, states] : alike.groups()) {
            Value weight = Sink::kOne;
            for (uint32_t rest = fallible; rest; rest &= rest - 1) {
                const auto [p, q] = chances_.at(vertex_at[lowest_bit(rest)]);
                weight = product(weight, failed & only(lowest_bit(rest)) ? q : p);
            }
            for (const uint32_t i : states) values[i] = product(weight, values[i]);
        }
        return values;
    }

    Pole join(const Step& step, Pole& left, Pole& right) {
        const bool left_is_small = left.states.size() < right.states.size();
        Pole &small = left_is_small ? left : right, &large = left_is_small ? right : left;
        const Horizon& horizon = step.horizon;
        const SlotSet shared = small.slots & large.slots, leaving = horizon.leaving;
        const auto small_values = weighed(small, leaving & small.slots, step.vertex_at);
        const auto large_values = weighed(large, leaving & SlotSet(~small.slots), step.vertex_at);
        Partners small_states(small.failed, shared), large_states(large.failed, shared);
        Ledger small_needs(small, large_states), large_needs(large, small_states);

        Index<Feed> states;
        Index<Need> needs;
        states.reset(large.states.size());
        needs.reset(large.needs.size());
        typename Sink::Sums sums;
        for (const auto& [failed, columns] : small_states.groups()) {
            const Array<uint32_t>& rows = large_states.of(failed);
            for (std::size_t row = 0; row < rows.size(); ++row) {
                for (std::size_t column = 0; column < columns.size(); ++column, pacer_.tick()) {
                    const uint32_t i = rows[row], j = columns[column];
                    const Feed both = large.states[i].joined(small.states[j], shared);
                    Feed kept = both;
                    kept.forget(horizon);
                    const uint32_t state = states.insert(kept);
                    sums.add(state, small_values[j], large_values[i]);

                    const auto fate = [&](SlotSet slots) {
                        if (slots & both.fed) return kMet;
                        // The need's own side has been followed, so other paths start at a seam.
                        const SlotSet origins = slots | both.leading_to(slots & shared);
                        const SlotSet open = origins & SlotSet(~horizon.no_more_in);
                        return open ? kFirstNeed + needs.insert({state, open}) : kUnmet;
                    };
                    large_needs.record(i, column, fate);
                    small_needs.record(j, row, fate);
                }
            }
        }

        Pole result;
        result.slots = (small.slots | large.slots) & SlotSet(~leaving);
        result.values = sums.finish(sink_, states.size());
        result.states = std::move(states.keys());
        result.needs = std::move(needs.keys());
        for (const Feed& state : result.states) result.failed.push_back(state.failed);
        Partners alike(result.failed, result.slots);
        for (const auto& group : alike.groups()) {
            if (group.second.size() == 1) result.values[group.second[0]] = Sink::kOne;
        }
        for (Pole* table : {&small, &large}) Array<Feed>().swap(table->states);
        return result;
    }

    void pass_down(const Step& step, const Pole& joined, Pole& own, const Pole& other) {
        own.chances = settled();
        if (own.needs.empty()) return;
        own.chances.reserve(kFirstNeed + own.needs.size());
        const SlotSet shared = own.slots & other.slots;
        const auto values = weighed(other, other.slots & SlotSet(~shared), step.vertex_at);
        Partners partners(other.failed, shared);
        const uint32_t* fate = own.fates.data();
        for (const Need& need : own.needs) {
            cases_.clear();
            for (const uint32_t state : partners.of(own.failed[need.state])) {
                cases_.emplace_back(values[state], joined.chances[*fate++]);
            }
            own.chances.push_back(by_cases());
        }
        Array<uint32_t>().swap(own.fates);
    }

    void read_off(uint32_t number, const Pole& table, std::vector<Chance<Sink>>& found) {
        const Piece& piece = network_.pieces[number];
        std::array<uint32_t, kSlots> vertex_at{};
        for (const uint32_t v : piece.vertices) vertex_at[layout_.slot_of[v]] = v;
        const auto values = weighed(table, table.slots, vertex_at);
        std::size_t need = kFirstNeed;
        for (const uint32_t v : piece.vertices) {
            if (layout_.read_at[v] != number) continue;
            cases_.clear();
            for (const Value value : values) cases_.emplace_back(value, table.chances[need++]);
            found[v] = by_cases();
        }
    }

    // The cases are exhaustive, so where they all agree there is nothing to add up.
    Chance<Sink> by_cases() {
        const Chance<Sink> first = cases_.at(0).second;
        const auto agrees = [&](const auto& each) { return each.second == first; };
        if (std::all_of(cases_.begin(), cases_.end(), agrees)) return first;
        return {total(&Chance<Sink>::first), total(&Chance<Sink>::second)};
    }

    // As a balanced tree, so that the rounding error grows with the logarithm of its length.
    Value total(Value Chance<Sink>::* side) {
        terms_.clear();
        for (const auto& [weight, chance] : cases_) {
            if (chance.*side != Sink::kZero) terms_.emplace_back(weight, chance.*side);
            pacer_.tick();
        }
        std::size_t count = terms_.size();
        for (; count > 1; count = (count + 1) / 2) {
            for (std::size_t i = 0; i < count / 2; ++i) {
                const auto [a, b] = terms_[2 * i];
                const auto [c, d] = terms_[2 * i + 1];
                terms_[i] = {Sink::kOne, sink_.gate(a, b, c, d)};
            }
            if (count % 2) terms_[count / 2] = terms_[count - 1];
        }
        return count ? product(terms_[0].first, terms_[0].second) : Sink::kZero;
    }

    Value product(Value a, Value b) { return sink_.gate(a, b, Sink::kZero, Sink::kZero); }

    Sink& sink_;
    const Network& network_;
    const Layout& layout_;
    const std::vector<Chance<Sink>>& chances_;
    Array<std::pair<Value, Chance<Sink>>> cases_;  // each one's probability, and what follows
    Array<std::pair<Value, Value>> terms_;
    Pacer pacer_;
};

}  // namespace

template <class Sink>
std::vector<Chance<Sink>> supply(Sink& sink, const Network& network, const Joins& joins,
                                 const std::vector<std::vector<Outcome<Sink>>>& outcomes,
                                 const std::vector<Chance<Sink>>& vertex_chances,
                                 const std::vector<uint32_t>& customers) {
    const Layout layout(network, joins, customers);
    const auto found = Supplier<Sink>(sink, network, layout, vertex_chances).run(outcomes);
    std::vector<Chance<Sink>> chances;
    for (const uint32_t v : customers) chances.push_back(found[v]);
    return chances;
}

template std::vector<Chance<Circuit>> supply(Circuit&, const Network&, const Joins&,
                                             const std::vector<std::vector<Outcome<Circuit>>>&,
                                             const std::vector<Chance<Circuit>>&,
                                             const std::vector<uint32_t>&);
template std::vector<Chance<Tally>> supply(Tally&, const Network&, const Joins&,
                                           const std::vector<std::vector<Outcome<Tally>>>&,
                                           const std::vector<Chance<Tally>>&,
                                           const std::vector<uint32_t>&);

}  // namespace relcompile
