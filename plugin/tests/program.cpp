// A redundancy in a template that is in a comdat, calls a virtual method, and catches what that throws.
#include <cstdio>

struct Source {
  unsigned left;
  virtual unsigned next(unsigned scale) {
    if (left == 0)
      throw 7u;
    return scale * left--;
  }
};

template <class T> [[gnu::noinline]] T drain(Source &source, T a, T b) {
  T sum = 0;
  for (int trip = 0; trip < 100; trip++) {
    std::fflush(stdout);
    sum += a / b;
  }
  try {
    for (;;)
      sum += source.next(b);
  } catch (unsigned thrown) {
    sum += thrown;
  }
  return sum;
}

int main() {
  Source source;
  source.left = 4;
  std::puts(drain(source, 12u, 4u) == 347 ? "right" : "wrong");
}
