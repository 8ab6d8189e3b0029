#include "classes/liveness.h"

namespace permprofile {

bool Liveness::is_alive(int32_t m, std::string_view threats, Effort& effort) {
  if (threats.empty()) return true;
  while (int32_t(levels_.size()) <= m) levels_.emplace_back(space_);
  Level& level = levels_[m];
  const size_t state = level.states.insert(threats, hash_of(threats));
  if (state == level.verdicts.size()) {
    level.verdicts.push_back(kUnknown), space_.meter.hold(32 + threats.size());
  }
  if (level.verdicts[state] == kUnknown) {
    level.verdicts[state] = search(m, threats, effort) ? kAlive : kDead;
  }
  effort += 20;
  return level.verdicts[state] == kAlive;
}

bool Liveness::search(int32_t m, std::string_view threats, Effort& effort) {
  Stepper& stepper = levels_[m].stepper;
  stepper.load(m, threats, effort);
  space_.terms(m - 1).expect_successors(4);
  for (const int32_t end : {0, m - 1}) {
    if (!stepper.omit(end) || !is_alive(m - 1, stepper.key(), effort)) return false;
  }
  for (int32_t value = 0; value < m; ++value) {
    if (stepper.write(value) && is_alive(m - 1, stepper.key(), effort)) return true;
  }
  return false;
}

}  // namespace permprofile
