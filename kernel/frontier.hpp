// Top-down frontier search: the links are decided one by one, and only the state of the vertices
// between decided and undecided links is kept. Every piece must be a single arc.
// Variable i is piece i; the vertices follow.
#pragma once

#include "diagram.hpp"
#include "network.hpp"

namespace relcompile {

Diagram frontier_diagram(const Network& network, const std::vector<uint32_t>& order);

// The same search at one point, holding two levels at a time.
Chance<Tally> frontier_tally(const Network& network, const std::vector<uint32_t>& order,
                             const std::vector<Chance<Tally>>& chances);

}  // namespace relcompile
