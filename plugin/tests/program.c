// Redundancies that clang leaves, in functions with computed gotos and variable arguments.
#include <stdarg.h>
#include <stdio.h>

#define NOINLINE __attribute__((noinline))

struct pair {
  int x, y;
};

static int calls;

NOINLINE void count(struct pair *pair) { calls += pair->x + pair->y; }

NOINLINE unsigned divide(unsigned a, unsigned b, unsigned c, int early) {
  struct pair pair = {1, 0};
  unsigned sum = 0, divisor = c;
  if (early) {
    sum = a / b;
    divisor = b;
    count(&pair);
  }
  for (int trip = 0; trip < 100; trip++) {
    count(&pair);
    sum += a / divisor;
  }
  return sum;
}

NOINLINE unsigned interpret(const char *code, unsigned a, unsigned b) {
  static void *const labels[] = {&&stop, &&repeat, &&twice};
  unsigned sum = 0;
  goto *labels[(int)*code++];
repeat:
  for (int trip = 0; trip < 100; trip++) {
    fflush(stdout);
    sum += a / b;
  }
  goto *labels[(int)*code++];
twice:
  sum *= 2;
  goto *labels[(int)*code++];
stop:
  return sum;
}

NOINLINE unsigned total(unsigned a, unsigned b, ...) {
  va_list rest;
  va_start(rest, b);
  unsigned sum = 0, next;
  do {
    next = va_arg(rest, unsigned);
    fflush(stdout);
    sum += next * (a / b); // Redundant after the first trip.
  } while (next);
  va_end(rest);
  return sum;
}

int main(void) {
  int right = divide(12, 3, 4, 1) == 404 && divide(12, 3, 4, 0) == 300 && calls == 201;
  right = right && interpret("\1\2\1", 12, 4) == 900 && total(12, 4, 1, 2, 3, 0) == 18;
  puts(right ? "right" : "wrong");
}
