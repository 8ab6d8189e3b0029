#include "rectangles/box_sums.h"
#include "rectangles/pair_rectangle_tree.h"
#include "rectangles/rectangle_tree.h"
#include "shared/binding.h"

namespace permprofile {
namespace {

nb::object to_python(Int128 value) {
  return (nb::int_(int64_t(value >> 64)) << nb::int_(64)) + nb::int_(Word(value));
}

}  // namespace

void bind_rectangles(nb::module_& m) {
  m.def("box_sums", [](int32_t n, In<int32_t, 2> points, In<int64_t, 1> weights,
                       In<int32_t, 2> lows, In<int32_t, 2> highs) {
    return filled<int64_t>({lows.shape(0)}, [&](int64_t* sums) {
      box_sums(
          {n, int32_t(points.shape(1)), int32_t(points.shape(0)), int32_t(lows.shape(0)),
           points.data(), reinterpret_cast<const Word*>(weights.data()), lows.data(), highs.data()},
          reinterpret_cast<Word*>(sums));
    });
  });

  nb::class_<RectangleTree>(m, "RectangleTree")
      .def(nb::init<int64_t, int>())
      .def("add", &RectangleTree::add)
      .def("sum", [](RectangleTree& tree, std::vector<int64_t> lows, std::vector<int64_t> highs) {
        return to_python(tree.sum(lows, highs));
      });

  nb::class_<PairRectangleTree>(m, "PairRectangleTree")
      .def("__init__",
           [](PairRectangleTree* tree, In<int32_t, 1> ranks, int32_t strip) {
             const WithoutGil without_gil;
             new (tree) PairRectangleTree(permutation(ranks), strip);
           })
      .def("points", [](const PairRectangleTree& tree, int32_t x0, int32_t x1, int32_t y0,
                        int32_t y1) { return tree.points({x0, x1, y0, y1}); })
      .def("ascending", [](const PairRectangleTree& tree, int32_t x0, int32_t x1, int32_t y0,
                           int32_t y1) { return tree.ascending({x0, x1, y0, y1}); });
}

}  // namespace permprofile
