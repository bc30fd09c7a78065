#include "bodies.h"

#include "llvm/AsmParser/LLParser.h"
#include "llvm/AsmParser/SlotMapping.h"
#include "llvm/IR/Constants.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/ModuleSlotTracker.h"
#include "llvm/IR/TypeFinder.h"
#include "llvm/IR/ValueSymbolTable.h"
#include "llvm/IR/Verifier.h"
#include "llvm/Support/SourceMgr.h"

using namespace llvm;

namespace rwz {
namespace {

/// A block whose address is taken needs a name, by which its successor in the new body is found.
constexpr StringLiteral AddressedPrefix = "rwz.addressed.";

/// The parser attaches a `!DIAssignID` only where the same text defines the node, so it is parsed under this name.
constexpr StringLiteral AssignmentKind = "rwz.assignment";

std::string temporaryName(size_t Position) { return "rwz.body." + std::to_string(Position); }

std::string spelling(const Value &V, const Module &M) {
  std::string Text;
  raw_string_ostream Out(Text);
  V.printAsOperand(Out, /*PrintType=*/false, &M);
  return Text;
}

/// `Text` with `To` for each `From` that is not between quotes. `From` may hold quotes, but not start with one.
std::string replaced(StringRef Text, StringRef From, StringRef To) {
  std::string Result;
  size_t Copied = 0, Counted = 0, Quotes = 0;
  for (size_t At = Text.find(From); At != StringRef::npos; At = Text.find(From, At + From.size())) {
    Quotes += Text.slice(Counted, At).count('"');
    Counted = At;
    if (Quotes % 2 == 0) {
      Result.append(Text.slice(Copied, At)).append(To);
      Copied = At + From.size();
    }
  }
  return Result.append(Text.substr(Copied));
}

/// Numbers what has no name in the order that the printer does.
SlotMapping slotsOf(Module &M, Function &AnyDefined) {
  SlotMapping Slots;
  auto NumberGlobals = [&](auto Globals) {
    for (GlobalValue &G : Globals)
      if (!G.hasName())
        Slots.GlobalValues.add(Slots.GlobalValues.getNext(), &G);
  };
  NumberGlobals(M.globals());
  NumberGlobals(M.aliases());
  NumberGlobals(M.ifuncs());
  NumberGlobals(M.functions());

  TypeFinder Types;
  Types.run(M, /*onlyNamed=*/false);
  for (StructType *T : Types) {
    if (T->hasName())
      Slots.NamedTypes[T->getName()] = T;
    else if (!T->isLiteral())
      Slots.Types.emplace(Slots.Types.size(), T);
  }

  // The tracker numbers nothing until it is asked for a slot.
  ModuleSlotTracker Tracker(&M, /*ShouldInitializeAllMetadata=*/true);
  Tracker.incorporateFunction(AnyDefined);
  Tracker.getLocalSlot(&AnyDefined.front());
  ModuleSlotTracker::MachineMDNodeListType Nodes;
  Tracker.collectMDNodes(Nodes, 0, UINT_MAX);
  for (auto [Number, Node] : Nodes)
    Slots.MetadataNodes[Number].reset(const_cast<MDNode *>(Node));
  return Slots;
}

/// Also gives them new IDs, since the old body still has the old, and no two functions may share one.
void restoreAssignments(Function &F) {
  DenseMap<DIAssignID *, DIAssignID *> NewIDs;
  unsigned Kind = F.getContext().getMDKindID(AssignmentKind);
  for (BasicBlock &Block : F)
    for (Instruction &I : Block) {
      if (MDNode *ID = I.getMetadata(Kind)) {
        I.setMetadata(Kind, nullptr);
        I.setMetadata(LLVMContext::MD_DIAssignID, ID);
      }
      at::remapAssignID(NewIDs, I);
    }
}

/// Gives `F` the blocks of `New`, in place of its own.
void moveBody(Function &New, Function &F) {
  for (BasicBlock &Block : F)
    if (BlockAddress *Address = BlockAddress::lookup(&Block)) {
      auto *Successor = cast<BasicBlock>(New.getValueSymbolTable()->lookup(Block.getName()));
      Address->replaceAllUsesWith(BlockAddress::get(Successor));
      Address->destroyConstant();
    }
  for (BasicBlock &Block : F)
    Block.dropAllReferences();
  F.erase(F.begin(), F.end());
  F.splice(F.end(), &New);
  for (auto [From, To] : zip(New.args(), F.args()))
    From.replaceAllUsesWith(&To);
}

} // namespace

Bodies::Bodies(Module &M) : M(M), DiscardedNames(M.getContext().shouldDiscardValueNames()) {
  // The parser refuses a context that discards names.
  M.getContext().setDiscardValueNames(false);
  for (Function &F : M) {
    if (F.isDeclaration())
      continue;
    Defined.push_back(&F);
    unsigned Count = 0;
    for (BasicBlock &Block : F)
      if (Block.hasAddressTaken() && !Block.hasName())
        Block.setName(AddressedPrefix + Twine(Count++));
  }
}

Bodies::~Bodies() {
  for (Function *F : Defined)
    for (BasicBlock &Block : *F)
      if (Block.getName().starts_with(AddressedPrefix))
        Block.setName("");
  M.getContext().setDiscardValueNames(DiscardedNames);
}

std::string Bodies::print(AssemblyAnnotationWriter *Annotator) const {
  std::string Text;
  raw_string_ostream Out(Text);
  Out.SetBufferSize(1 << 16);
  M.print(Out, Annotator);
  Out.flush();
  return Text;
}

void Bodies::add(size_t Index, StringRef Body) {
  Function &F = function(Index);
  std::string Name = "@" + temporaryName(Changed.size());
  std::string Text = replaced(Body, ", !DIAssignID !", (", !" + AssignmentKind + " !").str());
  if (Body.contains("blockaddress(")) {
    std::string Own = "blockaddress(" + spelling(F, M) + ",";
    // The parser looks for another function's block in a table of names, which that function may lack.
    if (Body.count("blockaddress(") != Body.count(Own))
      return;
    Text = replaced(Text, Own, "blockaddress(" + Name + ",");
  }
  Changed.push_back(&F);

  // The header is only as much as the body depends on. Types are spelled in a module, which numbers the unnamed.
  raw_string_ostream Out(Source);
  auto WriteType = [&](Type *T) {
    std::string Operand;
    raw_string_ostream OperandOut(Operand);
    if (T->isVoidTy())
      return void(Out << "void");
    PoisonValue::get(T)->printAsOperand(OperandOut, /*PrintType=*/true, &M);
    Out << StringRef(Operand).rsplit(' ').first;
  };
  Out << "define ";
  WriteType(F.getReturnType());
  Out << ' ' << Name << '(';
  ListSeparator Comma;
  for (Argument &A : F.args()) {
    Out << Comma;
    WriteType(A.getType());
    if (A.hasName())
      Out << ' ' << spelling(A, M);
  }
  if (F.isVarArg())
    Out << Comma << "...";
  Out << ") addrspace(" << F.getAddressSpace() << ") " << Text << '\n';
}

Function &Bodies::parsed(size_t Position) const { return *M.getFunction(temporaryName(Position)); }

std::string Bodies::parse() {
  // `Run` takes no slots, but keeps those that `parseTypeAtBeginning` was given. It skips the token after that type.
  Source.insert(0, "i8 ,\n");
  SourceMgr Sources;
  Sources.AddNewSourceBuffer(MemoryBuffer::getMemBuffer(Source), SMLoc());
  SlotMapping Slots = slotsOf(M, *Changed.front());
  SMDiagnostic Error;
  LLParser Parser(Source, Sources, Error, &M, nullptr, M.getContext());
  Type *Ignored;
  unsigned Read;
  if (Parser.parseTypeAtBeginning(Ignored, Read, &Slots) || Parser.Run(/*UpgradeDebugInfo=*/false))
    return (Error.getMessage() + " in `" + Error.getLineContents().trim() + "`").str();
  return "";
}

/// Each temporary function takes the attributes of its original, and borrows its subprogram, which only one may have.
std::string Bodies::verify() {
  for (auto [Position, F] : enumerate(Changed)) {
    Function &New = parsed(Position);
    New.setLinkage(F->getLinkage());
    New.copyAttributesFrom(F);
    if (DISubprogram *Subprogram = F->getSubprogram()) {
      restoreAssignments(New);
      New.setSubprogram(Subprogram);
      F->setSubprogram(nullptr);
    }
  }
  std::string Faults;
  raw_string_ostream Out(Faults);
  verifyModule(M, &Out);
  for (auto [Position, F] : enumerate(Changed))
    F->setSubprogram(parsed(Position).getSubprogram());
  return StringRef(Faults).split('\n').first.str();
}

std::string Bodies::commit(StringRef Definitions, function_ref<void(Function &)> Forget) {
  if (Changed.empty())
    return "";
  Source += Definitions;
  size_t FunctionCount = M.size(), GlobalCount = M.global_size();
  std::string Fault = parse();
  if (Fault.empty())
    Fault = verify();
  if (Fault.empty())
    for (auto [Position, F] : enumerate(Changed)) {
      Forget(*F);
      moveBody(parsed(Position), *F);
    }
  // Besides the temporary functions, a parse that fails leaves placeholders for the globals that it did not find.
  for (Function &F : drop_begin(M, FunctionCount))
    F.dropAllReferences();
  for (Function &F : make_early_inc_range(drop_begin(M, FunctionCount)))
    F.eraseFromParent();
  for (GlobalVariable &G : make_early_inc_range(drop_begin(M.globals(), GlobalCount)))
    G.eraseFromParent();
  return Fault;
}

} // namespace rwz
