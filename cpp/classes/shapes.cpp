#include "classes/shapes.h"

#include <algorithm>

namespace permprofile {
namespace {

Rows lowest_rows(int32_t count) { return ~(~Rows() << count); }

template <class T>
void append_bytes(std::string& text, const std::vector<T>& items) {
  text.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T));
}

}  // namespace

int32_t Shapes::add(const MeshPattern& pattern, bool is_orthant) {
  std::vector<Rows> columns(pattern.ranks.size() + 1);
  for (const auto& [column, row] : pattern.boxes) columns[column][row] = true;
  return add(pattern.ranks.size(), pattern.ranks, std::move(columns), is_orthant);
}

int32_t Shapes::add(int32_t lines, std::vector<int32_t> points, std::vector<Rows> columns,
                    bool is_orthant) {
  std::string name{char(is_orthant), char(lines), char(lines >> 8)};
  append_bytes(name, points), append_bytes(name, columns);
  if (const auto known = numbers_.find(name); known != numbers_.end()) return known->second;

  Shape shape{};
  shape.lines = lines, shape.points = shape.rising = points, shape.is_orthant = is_orthant;
  std::sort(shape.rising.begin(), shape.rising.end());
  for (const int32_t line : points) shape.is_point[line] = true;
  const Rows all_rows = lowest_rows(lines + 1), all_lines = lowest_rows(lines);
  shape.shaded = shape.closed = columns[0], shape.is_classical = true;
  for (const Rows& column : columns) {
    shape.closed &= column;
    shape.tops |= column & ~(column >> 1) & all_lines;
    shape.bottoms |= ~column & column >> 1;
    shape.at_once.push_back(column == all_rows);
    shape.is_classical &= column.none();
  }
  shape.is_vincular = (shape.tops | shape.bottoms).none();

  if (!points.empty()) {
    points.erase(points.begin()), columns.erase(columns.begin());
    Rows is_needed;
    for (const int32_t line : points) is_needed[line] = true;
    for (const Rows& column : columns) is_needed |= column ^ column >> 1;
    for (int32_t line = 0; line < lines; ++line) {
      if (is_needed[line]) {
        shape.kept_lines.push_back(line);
        continue;
      }
      // The rows on both sides of the line become one.
      const int32_t place = shape.kept_lines.size();
      const Rows lower = lowest_rows(place);
      for (Rows& column : columns) column = (column & lower) | (column >> 1 & ~lower);
      for (int32_t& point : points) point -= point > place;
    }
    shape.rest = add(shape.kept_lines.size(), std::move(points), std::move(columns), is_orthant);
  }
  shapes_.push_back(std::move(shape));
  return numbers_[name] = shapes_.size() - 1;
}

}  // namespace permprofile
