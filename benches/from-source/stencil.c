// A Gauss-Seidel sweep with nine points. Each reads most of what the last one read.
#include <stdio.h>

enum { SIZE = 128 };

__attribute__((noinline)) void sweep(unsigned (*grid)[SIZE], int size) {
  for (int i = 1; i < size - 1; i++)
    for (int j = 1; j < size - 1; j++)
      grid[i][j] = (grid[i - 1][j - 1] + grid[i - 1][j] + grid[i - 1][j + 1] + grid[i][j - 1] + grid[i][j] +
                    grid[i][j + 1] + grid[i + 1][j - 1] + grid[i + 1][j] + grid[i + 1][j + 1]) / 9;
}

int main(void) {
  static unsigned grid[SIZE][SIZE];
  unsigned sum = 0;
  for (int round = 0; round < 2000; round++) {
    grid[round % SIZE][round * 7 % SIZE] = round * 1000;
    sweep(grid, SIZE);
    sum += grid[SIZE / 2][SIZE / 2];
  }
  printf("%u\n", sum);
}
