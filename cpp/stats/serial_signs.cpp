#include "stats/serial_signs.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace permprofile {
namespace {

using RowScores = std::vector<int16_t>;

// Scores stay within 2^10 in size, so a run of their products adds up within 32 bits.
constexpr int64_t kScoreRange = 1024, kProductsInRun = 1024;
constexpr int kMostLags = 24, kFewestSwingLags = 6, kRowsPerSwingLag = 60, kFewestRows = 8;

// The midrank of each row that is present, scaled to lie between 0 and kScoreRange.
RowScores scaled_midranks(const int32_t* levels, int64_t n) {
  int32_t top = -1;
  int64_t present = 0;
  for (int64_t i = 0; i < n; ++i) top = std::max(top, levels[i]), present += levels[i] >= 0;
  RowScores scores(present);
  const int64_t step = (kScoreRange << 32) / std::max<int64_t>(2 * present, 1);
  if (top + 1 == n && present == n) {
    for (int64_t i = 0; i < n; ++i) scores[i] = (2 * int64_t(levels[i]) + 1) * step >> 32;
    return scores;
  }
  std::vector<int32_t> starts(top + 2);
  for (int64_t i = 0; i < n; ++i) starts[levels[i] + 1] += levels[i] >= 0;
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (int64_t i = 0, row = 0; i < n; ++i) {
    if (levels[i] < 0) continue;
    scores[row++] = (int64_t(starts[levels[i]]) + starts[levels[i] + 1]) * step >> 32;
  }
  return scores;
}

// Subtracts the whole part of the scores' mean, and returns the rest of it.
double centre_scores(RowScores& scores) {
  const int64_t n = scores.size(), sum = std::accumulate(scores.begin(), scores.end(), int64_t(0));
  const int16_t whole = sum / n;
  for (int16_t& score : scores) score -= whole;
  return double(sum % n) / n;
}

RowScores spreads_of(RowScores centred) {
  for (int16_t& score : centred) score = score * score / 512;
  return centred;
}

int64_t lagged_products(const RowScores& scores, int lag) {
  int64_t total = 0;
  for (int64_t first = 0, end = scores.size() - lag; first < end; first += kProductsInRun) {
    const int16_t *early = scores.data() + first, *late = early + lag;
    int32_t run = 0;
    for (int i = 0, size = std::min(kProductsInRun, end - first); i < size; ++i) {
      run += early[i] * late[i];
    }
    total += run;
  }
  return total;
}

// Centres the scores, and gives their `memory` and `swing`.
std::array<double, 2> autocorrelation_signs(RowScores& scores) {
  const double n = scores.size(), mean = centre_scores(scores);
  const double squares = lagged_products(scores, 0) - n * mean * mean;
  if (squares < 1) return {0, 0};
  const int lags = std::min<int64_t>(kMostLags, scores.size() / 4);
  double first = 0, least = 0, box = 0;
  for (int lag = 1; lag <= lags; ++lag) {
    const double correlation = (lagged_products(scores, lag) - (n - lag) * mean * mean) / squares;
    const double z = (correlation + 1 / n) * std::sqrt(n * (n + 2) / (n - lag));
    if (lag == 1) first = z;
    if (lag <= kFewestSwingLags || lag * kRowsPerSwingLag <= n) least = std::min(least, z);
    box += z * z;
  }
  const double variance = 2.0 / (9 * lags);  // of the cube root of a mean of squares
  return {std::max(first, (std::cbrt(box / lags) - 1 + variance) / std::sqrt(variance)), -least};
}

}  // namespace

SerialSigns serial_signs(const int32_t* levels, int64_t n, double least) {
  RowScores ranks = scaled_midranks(levels, n);
  const int64_t rows = ranks.size();
  if (rows < kFewestRows) return {};
  const auto [of_ranks, swing] = autocorrelation_signs(ranks);
  RowScores spreads = spreads_of(ranks);
  const double memory = std::max(of_ranks, autocorrelation_signs(spreads)[0]);
  if (memory < least) return {memory, 0, 0, 0};
  int64_t sum = 0, squares = 0;
  for (int64_t i = 3; i < rows; ++i) {
    const int outer = std::abs(ranks[i] - ranks[i - 3]);
    const int inner = std::abs(ranks[i - 1] - ranks[i - 2]);
    const int excess = int(kScoreRange) * (outer - inner) / std::max(outer + inner, 1);
    sum += excess, squares += excess * excess;
  }
  const double rise = double(sum) / kScoreRange / (rows - 3);
  return {memory, swing, rise, sum / std::sqrt(squares + 1.0)};
}

void trend_sums(const int32_t* levels, int64_t n, int64_t width, double* sums) {
  RowScores scores = scaled_midranks(levels, n);
  for (const bool is_spread : {false, true}) {
    if (is_spread) scores = spreads_of(std::move(scores));
    centre_scores(scores);
    for (auto bin = scores.begin(); scores.end() - bin >= width; bin += width) {
      *sums++ = std::accumulate(bin, bin + width, int64_t(0));
    }
    const int64_t squares = lagged_products(scores, 0), first = scores[0], last = scores[n - 1];
    *sums++ = squares;
    *sums++ = 2 * (squares - lagged_products(scores, 1)) - first * first - last * last;
  }
}

}  // namespace permprofile
