#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <vector>

/** The median seconds of some runs of `body`, each after an untimed `prepare`. */
inline double
MedianSeconds(
  int runs,
  const std::function<void()> & body,
  const std::function<void()> & prepare = [] {})
{
  std::vector<double> seconds;
  for (int run = 0; run < runs; ++run)
  {
    prepare();
    const auto start = std::chrono::steady_clock::now();
    body();
    seconds.push_back(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::sort(seconds.begin(), seconds.end());
  return seconds[seconds.size() / 2];
}
