// Fills a vector through a reference, so that its end and capacity are in memory.
#include <cstdio>
#include <vector>

__attribute__((noinline)) void fill(std::vector<int> &values, int count) {
  for (int i = 0; i < count; i++)
    values.push_back(i * 3);
}

int main() {
  std::vector<int> values;
  long sum = 0;
  for (int round = 0; round < 20000; round++) {
    values.clear();
    fill(values, 4000 + round % 7);
    sum += values.back();
  }
  std::printf("%ld\n", sum);
}
