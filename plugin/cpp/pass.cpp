// The pass as LLVM sees it: its place in the pipelines, its name in `-passes`, and its remarks.

#include "bodies.h"
#include "bridge.h"

#include "llvm/Analysis/OptimizationRemarkEmitter.h"
#include "llvm/IR/AssemblyAnnotationWriter.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Plugins/PassPlugin.h"
#include "llvm/Support/FormattedStream.h"

using namespace llvm;

static_assert(LLVM_PLUGIN_API_VERSION == 2, "src/bridge.rs declares PassPluginLibraryInfo");

namespace rwz {
namespace {

constexpr char PassName[] = "rwz";

/// The pass runs after inlining and ahead of the vectorizer, where it gains most. A load that is carried by its index
/// would there make vectorized and unrolled loops slower.
constexpr char AheadOfVectorizer[] = "without=indexed-reads";

/// Notes where each instruction starts in the text of a module.
class Offsets : public AssemblyAnnotationWriter {
  std::vector<std::pair<size_t, const Instruction *>> Starts;

public:
  void emitInstructionAnnot(const Instruction *I, formatted_raw_ostream &Out) override { Starts.emplace_back(Out.tell(), I); }

  /// The last instruction that starts at `Offset` or before.
  const Instruction *at(size_t Offset) const {
    auto Next = partition_point(Starts, [&](auto Start) { return Start.first <= Offset; });
    return Next == Starts.begin() ? nullptr : std::prev(Next)->second;
  }
};

} // namespace

struct Host {
  Bodies Functions;
  FunctionAnalysisManager &Analyses;
  Offsets Instructions = {};
  std::string Fault = {};
  bool Changed = false;
};

namespace {

struct Pass : PassInfoMixin<Pass> {
  std::string Parameters;

  explicit Pass(StringRef Parameters = "") : Parameters(Parameters) {}

  static StringRef name() { return PassName; }

  PreservedAnalyses run(Module &M, ModuleAnalysisManager &Analyses) {
    if (all_of(M, [](Function &F) { return F.isDeclaration() || F.hasOptNone(); }))
      return PreservedAnalyses::all();
    bool WantsRemarks = OptimizationRemarkEmitter::allowExtraAnalysis(M.getContext(), PassName);
    Host H{Bodies(M), Analyses.getResult<FunctionAnalysisManagerModuleProxy>(M).getManager()};
    std::string Printed = H.Functions.print(WantsRemarks ? &H.Instructions : nullptr);
    rwz_optimize(&H, borrow(M.getSourceFileName()), borrow(Printed), borrow(Parameters), WantsRemarks);
    if (!H.Changed)
      return PreservedAnalyses::all();
    // The analyses of the functions that changed have been cleared.
    PreservedAnalyses Preserved;
    Preserved.preserve<FunctionAnalysisManagerModuleProxy>();
    Preserved.preserveSet<AllAnalysesOn<Function>>();
    return Preserved;
  }
};

/// rustc loads the plug-in again for the link-time pipeline. A linker that clang calls does not, unless it is told to.
bool runsAgainAtLinkTime(ThinOrFullLTOPhase Phase) {
  bool IsPreLink = Phase == ThinOrFullLTOPhase::ThinLTOPreLink || Phase == ThinOrFullLTOPhase::FullLTOPreLink;
  return IsPreLink && rwz_is_in_rustc();
}

void addToPipeline(ModulePassManager &Passes, OptimizationLevel Level, ThinOrFullLTOPhase Phase) {
  if (Level != OptimizationLevel::O0 && !runsAgainAtLinkTime(Phase))
    Passes.addPass(Pass(AheadOfVectorizer));
}

/// The parameters in `rwz` or `rwz<...>`, if `Name` is one of those.
std::optional<StringRef> parametersIn(StringRef Name) {
  if (Name.consume_front(PassName) && (Name.empty() || (Name.consume_front("<") && Name.consume_back(">"))))
    return Name;
  return std::nullopt;
}

std::string pipelineText(StringRef Name, ArrayRef<PassBuilder::PipelineElement> Inner) {
  std::string Text = Name.str();
  for (const PassBuilder::PipelineElement &Element : Inner)
    Text += (&Element == Inner.begin() ? "(" : ",") + pipelineText(Element.Name, Element.InnerPipeline);
  return Inner.empty() ? Text : Text + ")";
}

/// LLVM takes a list that starts with a function pass to hold only function passes. So that `sroa,rwz` works,
/// a function pass is accepted as a module pass too.
bool parseModulePass(PassBuilder &Builder, StringRef Name, ModulePassManager &Passes, ArrayRef<PassBuilder::PipelineElement> Inner) {
  if (std::optional<StringRef> Parameters = parametersIn(Name)) {
    Passes.addPass(Pass(*Parameters));
    return Inner.empty() && rwz_accepts(borrow(*Parameters));
  }
  FunctionPassManager FunctionPasses;
  if (errorToBool(Builder.parsePassPipeline(FunctionPasses, pipelineText(Name, Inner))))
    return false;
  Passes.addPass(createModuleToFunctionPassAdaptor(std::move(FunctionPasses)));
  return true;
}

} // namespace
} // namespace rwz

using namespace rwz;

extern "C" void rwz_register(PassBuilder &Builder) {
  Builder.registerOptimizerEarlyEPCallback(addToPipeline);
  // A full link-time pipeline has no such place, so there the pass comes last.
  Builder.registerFullLinkTimeOptimizationLastEPCallback([](ModulePassManager &Passes, OptimizationLevel Level) {
    if (Level != OptimizationLevel::O0)
      Passes.addPass(rwz::Pass());
  });
  Builder.registerPipelineParsingCallback([&](StringRef Name, ModulePassManager &Passes, ArrayRef<PassBuilder::PipelineElement> Inner) {
    return parseModulePass(Builder, Name, Passes, Inner);
  });
}

void rwz_remark(Host *H, RemarkKind Kind, size_t Index, size_t Offset, Text Name, Text Message) {
  Function &F = H->Functions.function(Index);
  const Instruction *I = H->Instructions.at(Offset);
  DiagnosticLocation Location = I && I->getDebugLoc() ? DiagnosticLocation(I->getDebugLoc()) : DiagnosticLocation(F.getSubprogram());
  const BasicBlock *Block = I ? I->getParent() : &F.front();
  auto &Emitter = H->Analyses.getResult<OptimizationRemarkEmitterAnalysis>(F);
  if (Kind == RemarkKind::Passed)
    Emitter.emit(OptimizationRemark(PassName, Name.str(), Location, Block) << Message.str());
  else
    Emitter.emit(OptimizationRemarkMissed(PassName, Name.str(), Location, Block) << Message.str());
}

void rwz_add_body(Host *H, size_t Index, Text Body) { H->Functions.add(Index, Body.str()); }

Text rwz_commit(Host *H, Text Definitions) {
  H->Fault = H->Functions.commit(Definitions.str(), [&](Function &F) {
    H->Analyses.clear(F, F.getName());
    H->Changed = true;
  });
  return borrow(H->Fault);
}
