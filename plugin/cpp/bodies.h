// Prints a module, and parses new bodies for some of its functions back into it.
//
// Only those bodies are parsed. Their types, globals and metadata resolve to the module's own, by the numbers that the
// printer gave them, so everything else in the module keeps its identity.
#pragma once

#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/IR/Module.h"

namespace rwz {

class Bodies {
public:
  explicit Bodies(llvm::Module &M);
  ~Bodies();

  std::string print(llvm::AssemblyAnnotationWriter *Annotator) const;

  /// The function that the text defines at this position.
  llvm::Function &function(size_t Index) const { return *Defined[Index]; }

  /// Notes a new body, from brace to brace.
  void add(size_t Index, llvm::StringRef Body);

  /// Replaces all the bodies that were added, or none, and then gives the cause. `Definitions` holds the attribute
  /// groups and the new metadata that they use. `Forget` is called for a function just before its old body goes.
  std::string commit(llvm::StringRef Definitions, llvm::function_ref<void(llvm::Function &)> Forget);

private:
  std::string parse();
  std::string verify();
  llvm::Function &parsed(size_t Position) const;

  llvm::Module &M;
  bool DiscardedNames;
  std::vector<llvm::Function *> Defined;
  /// The functions that get new bodies. `Source` defines a temporary function for each.
  std::vector<llvm::Function *> Changed;
  std::string Source;
};

} // namespace rwz
