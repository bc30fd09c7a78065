// The search keeps the address of the least element, and reads it again at each step.
#include <algorithm>
#include <cstdio>
#include <vector>

__attribute__((noinline)) long least(const std::vector<int> &values) {
  return std::min_element(values.begin(), values.end()) - values.begin();
}

int main() {
  std::vector<int> values(4000);
  unsigned seed = 1;
  for (int &value : values)
    value = (seed = seed * 1664525 + 1013904223) >> 8;
  long sum = 0;
  for (int round = 0; round < 20000; round++) {
    values[round % values.size()] = (seed = seed * 1664525 + 1013904223) >> 8;
    sum += least(values);
  }
  std::printf("%ld\n", sum);
}
