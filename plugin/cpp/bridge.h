// What the C++ and Rust halves pass to each other. src/bridge.rs declares the same.
#pragma once

#include "llvm/ADT/StringRef.h"

namespace rwz {

/// Borrowed bytes.
struct Text {
  const char *Start;
  size_t Length;

  llvm::StringRef str() const { return {Start, Length}; }
};

inline Text borrow(llvm::StringRef S) { return {S.data(), S.size()}; }

enum class RemarkKind : uint8_t { Passed, Missed };

/// Takes the results for one module.
struct Host;

} // namespace rwz

extern "C" {
// Defined in Rust.
bool rwz_is_in_rustc();
bool rwz_accepts(rwz::Text Parameters);
void rwz_optimize(rwz::Host *, rwz::Text Name, rwz::Text Module, rwz::Text Parameters, bool WantsRemarks);

// Defined in C++.
void rwz_remark(rwz::Host *, rwz::RemarkKind, size_t Function, size_t Offset, rwz::Text Name, rwz::Text Message);
void rwz_add_body(rwz::Host *, size_t Function, rwz::Text Body);
rwz::Text rwz_commit(rwz::Host *, rwz::Text Definitions);
}
