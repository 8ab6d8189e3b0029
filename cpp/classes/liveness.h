// Whether a set of threats leaves any completion. With several patterns, most states may have none.
//
// What avoids classical threats still does so without one of its values. So a state is dead if it
// is dead without its lowest or its highest value, or if it forbids both orders of a pair. Those
// tests reach a small dead core in a few steps. A state that passes them lives if a successor does.
#pragma once

#include <cstdint>
#include <deque>
#include <string_view>
#include <vector>

#include "classes/key_set.h"
#include "classes/states.h"

namespace permprofile {

// For one thread. What it has found stays valid after an exception.
class Liveness {
 public:
  explicit Liveness(StateSpace& space) : space_(space) {}

  bool is_alive(int32_t m, std::string_view threats, Effort& effort);

 private:
  enum Verdict : uint8_t { kUnknown, kDead, kAlive };
  struct Level {
    explicit Level(StateSpace& space) : stepper(space, false) {}

    KeySet states;
    std::vector<Verdict> verdicts;
    Stepper stepper;
  };

  bool search(int32_t m, std::string_view threats, Effort& effort);

  StateSpace& space_;
  std::deque<Level> levels_;
};

}  // namespace permprofile
