// What search/classical.h does for a classical pattern, for a mesh pattern.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "pattern/mesh_program.h"
#include "search/probe.h"
#include "shared/permutation.h"

namespace permprofile {

class MeshWalk;

// It keeps the walk's structures from call to call. The program and the ranks must outlive it.
class MeshSearch {
 public:
  MeshSearch(Permutation ranks, MeshProgram program, bool is_tabulated);
  ~MeshSearch();

  // The size of the walk that counts, by the number of blocks placed.
  WalkSize probe(int width);

  // Up to `most` more occurrences, ordered by the positions of their steps. `state` has those of
  // the steps before a depth, the next one to try there, and at its end that depth, or −1.
  std::vector<int32_t> walk_on(int32_t* state, int64_t work, int64_t most);

  // One occurrence, or nothing. Each block goes where it fits and is nearest to an even spacing.
  std::vector<int32_t> guess(uint64_t seed, int64_t& work);

 private:
  std::unique_ptr<MeshWalk> walk_;
};

}  // namespace permprofile
