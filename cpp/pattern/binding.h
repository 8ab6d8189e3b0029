// A mesh program from its Python form, which must outlive it.
#pragma once

#include "pattern/mesh_program.h"
#include "shared/binding.h"

namespace permprofile {

inline MeshProgram mesh_program(nb::handle source) {
  const auto steps = nb::cast<In<int32_t, 2>>(source.attr("steps"));
  const auto boxes = nb::cast<In<int32_t, 2>>(source.attr("boxes"));
  return {reinterpret_cast<const MeshStep*>(steps.data()),
          reinterpret_cast<const Sides*>(boxes.data()), int32_t(steps.shape(0)),
          nb::cast<int32_t>(source.attr("summed"))};
}

}  // namespace permprofile
