; Every instruction, and the rarer ways to spell things. Each function has something to fold, so
; that it is written anew.
source_filename = "everything"
target datalayout = "e-m:e-i64:64-i128:128-f80:128-n8:16:32:64-S128"
module asm "# nothing }"

%outer = type { %"in ner", [2 x %0] }
%"in ner" = type <{ i8, i32 }>
%0 = type { <2 x float>, ptr addrspace(1) }
%hidden = type opaque
$group = comdat any

@0 = private unnamed_addr constant [4 x i8] c"};\22\00", section "text", align 1
@"a b" = thread_local(initialexec) global %outer zeroinitializer, comdat($group), !note !0
@short = alias i8, ptr @0

declare !note !0 i32 @personality(...)
declare x86_64_sysvcc noundef zeroext i8 @callee(ptr byval(%outer) align 8, ...) #0
declare void @plain()

define i64 @arithmetic(i32, i32 %"\79", float %f, ptr %p) prefix { i8 } { i8 1 } {
  add i32 %0, 0
  %3 = sub nuw nsw i32 %2, %y ; a comment after
  ; a comment above
  %4 = udiv exact i32 %3, %0 %5 = srem i32 %4, %y
  %6 = or disjoint i32 %5, u0x10
  %7 = zext nneg i32 %6 to i64
  %neg = fneg fast float %f
  %rem = frem nnan arcp float %neg, 1.5e+00, !fpmath !1
  %less = fcmp ninf ult float %rem, -0.0
  %same = icmp samesign ult i32 %6, 9
  %both = and i1 %less, %same
  %r = select i1 %both, i64 %7, i64 ptrtoint (ptr getelementptr (i8, ptr @short, i64 1) to i64)
  %far = addrspacecast ptr %p to ptr addrspace(1)
  %frozen = freeze i64 %r
  store i64 %frozen, ptr addrspace(1) %far
  ret i64 %r
}

define { i32, <2 x ptr> } @lanes(<4 x i32> %v, <vscale x 2 x i64> %s, ptr %p, i32 %i) {
  %j = add i32 %i, 0
  %a = insertelement <4 x i32> %v, i32 %j, i8 1
  %b = shufflevector <4 x i32> %a, <4 x i32> splat (i32 1), <2 x i32> <i32 0, i32 poison>
  %c = icmp eq <2 x i32> %b, zeroinitializer
  %d = getelementptr inbounds %outer, ptr %p, <2 x i32> %b, i32 1, i32 %j
  %e = select <2 x i1> %c, <2 x ptr> %d, <2 x ptr> <ptr null, ptr @0>
  %f = extractelement <4 x i32> %a, i32 %i
  store <vscale x 2 x i64> %s, ptr %p
  %g = insertvalue { i32, <2 x ptr> } poison, i32 %f, 0
  %h = insertvalue { i32, <2 x ptr> } %g, <2 x ptr> %e, 1
  ret { i32, <2 x ptr> } %h
}

define i32 @memory(ptr %p, i32 %n, ...) {
"the entry":
  %m = add i32 %n, 0
  %list = alloca ptr, i32 %m, align 16
  %a = va_arg ptr %list, i32
  %b = cmpxchg weak volatile ptr %p, i32 %a, i32 %m syncscope("one") acq_rel monotonic, align 4
  %c = extractvalue { i32, i1 } %b, 0
  %d = atomicrmw volatile umax ptr %p, i32 %c seq_cst
  fence syncscope("one") release
  store atomic volatile i32 %d, ptr %p release, align 4
  %e = notail call x86_64_sysvcc zeroext i8 (ptr, ...) @callee(ptr byval(%outer) align 8 %p, i32 %m) "key"="value" cold [ "tag"(i32 %m), "none"() ]
  %f = call i32 asm sideeffect "mov $1, $0", "=r,r"(i32 %m)
  callbr void asm "", "r,!i"(i32 %f) to label %store [label %"1"]
store:
  switch i32 %m, label %"1" [ i32 0, label %0
                              i32 1, label %0 ]
"1":
  ret i32 %m
0:
  unreachable
}

define void @landing(i32 %x) personality ptr @personality {
  %y = add i32 %x, 0
  invoke void @plain() to label %fine unwind label %pad
fine:
  indirectbr ptr blockaddress(@landing, %last), [label %last]
pad:
  %caught = landingpad { ptr, i32 } cleanup catch ptr null filter [1 x ptr] [ptr @0]
  %more = insertvalue { ptr, i32 } %caught, i32 %y, 1
  resume { ptr, i32 } %more
last:
  ret void
}

define i32 @funclets(i32 %x) personality ptr @personality {
  %y = add i32 %x, 0
  invoke void @plain() to label %done unwind label %dispatch
dispatch:
  %switch = catchswitch within none [label %handler] unwind label %cleanup
handler:
  %catch = catchpad within %switch [ptr null, i32 %y]
  call void @plain() [ "funclet"(token %catch) ]
  catchret from %catch to label %done
cleanup:
  %clean = cleanuppad within none []
  cleanupret from %clean unwind to caller
done:
  ret i32 %y
}

attributes #0 = { nounwind alignstack=16 "frame-pointer"="all" uwtable(sync) }

!named = !{!0}
!0 = distinct !{!0, !"}", ptr @plain}
!1 = !{float 2.5}
