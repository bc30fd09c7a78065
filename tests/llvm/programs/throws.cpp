// Throws through loops, destructors and virtual calls, and reads what was written on the way.
#include <cstdio>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

static int unwound, attempts;

struct Guard {
  int &count;
  ~Guard() { count += 3; }
};

struct Shape {
  virtual ~Shape() = default;
  virtual long area(long scale) const = 0;
};

struct Box : Shape {
  long width, height;
  Box(long width, long height) : width(width), height(height) {}
  long area(long scale) const override {
    if (width * scale > 40) throw std::out_of_range("wide: " + std::to_string(width * scale));
    return width * scale * height;
  }
};

__attribute__((noinline)) static int divide(int n, int d) {
  if (d == 0) {
    attempts += 100;
    throw n;
  }
  return n / d;
}

int main(int argc, char **) {
  std::vector<std::unique_ptr<Shape>> shapes;
  for (int i = 0; i < 6; i++) shapes.push_back(std::make_unique<Box>(i * argc, i + 2));
  std::map<std::string, long> seen;
  long total = 0;
  for (int scale = 0; scale < 12; scale++) {
    int before = attempts;
    try {
      Guard guard{unwound};
      for (auto &shape : shapes) total += shape->area(scale) + scale * argc;
      total += divide(total, scale % 4) + scale * argc;
    } catch (const std::exception &error) {
      seen[error.what()] += total + scale * argc;
    } catch (int n) {
      seen["zero"] += n + attempts - before;
    }
  }
  for (auto &[what, sum] : seen) std::printf("%s %ld\n", what.c_str(), sum);
  std::printf("%ld %d %d\n", total, unwound, attempts);
}
