// The ranks within each of many windows, for keys of type int32_t, int64_t or double.
#pragma once

#include <cstdint>

namespace permprofile {

// The ranks of the windows follow each other. Of two equal keys, the earlier is the lower.
template <class Key>
void rank_windows(const Key* keys, const int64_t* starts, const int64_t* stops, int64_t windows,
                  int32_t* ranks, int64_t* ties);

}  // namespace permprofile
