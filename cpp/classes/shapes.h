// Shapes: what is left of a mesh pattern once its first points are matched.
//
// A shape has a horizontal line through each unmatched point, and through each matched one that
// still bounds some shading. Lines are numbered from the lowest, and row j lies just below line j.
// Its first column is the stretch before the next point.
#pragma once

#include <bitset>
#include <cstdint>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

namespace permprofile {

constexpr int kMaxPatternLength = 256;
using Rows = std::bitset<kMaxPatternLength + 1>;

struct MeshPattern {
  std::vector<int32_t> ranks;
  // Each shaded box, as its column and its row.
  std::vector<std::pair<int32_t, int32_t>> boxes;
};

struct Shape {
  int32_t lines;
  // The lines of the unmatched points from left to right, and from the lowest up.
  std::vector<int32_t> points, rising;
  Rows is_point;
  // The rows that are shaded in the first column, and in all columns.
  Rows shaded, closed;
  // The lines at which some shading ends from below, and from above.
  Rows tops, bottoms;
  // For each column, whether it is shaded whole.
  std::vector<char> at_once;
  // A vincular shape has no shading but whole columns, and a classical one has none at all.
  bool is_vincular, is_classical;
  // Whether its terms have only lower bounds.
  bool is_orthant;
  // The shape once the next point is matched, and the lines that it keeps.
  int32_t rest;
  std::vector<int32_t> kept_lines;
};

// Each distinct shape has a number. Those of a pattern are numbered from its shortest up.
class Shapes {
 public:
  // Returns the shape of the whole pattern.
  int32_t add(const MeshPattern& pattern, bool is_orthant);
  const Shape& operator[](int32_t shape) const { return shapes_[shape]; }

 private:
  int32_t add(int32_t lines, std::vector<int32_t> points, std::vector<Rows> columns,
              bool is_orthant);

  std::vector<Shape> shapes_;
  std::unordered_map<std::string, int32_t> numbers_;
};

}  // namespace permprofile
