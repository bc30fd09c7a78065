// The search keeps the index of the least element, and reads that element again at each step.
#include <stdio.h>

enum { SIZE = 4000 };

__attribute__((noinline)) long least(const double *values, long count) {
  long best = 0;
  for (long i = 1; i < count; i++)
    if (values[i] < values[best])
      best = i;
  return best;
}

int main(int argc, char **argv) {
  static double values[SIZE];
  unsigned seed = 1;
  for (int i = 0; i < SIZE; i++)
    values[i] = seed = seed * 1664525 + 1013904223;
  long sum = 0;
  for (int round = 0; round < 10000; round++) {
    values[round % SIZE] = seed = seed * 1664525 + 1013904223;
    sum += least(values, SIZE - argc);
  }
  printf("%ld\n", sum);
}
