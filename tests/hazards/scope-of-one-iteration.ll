; An alias scope declared inside a loop holds for one iteration, so its declaration is not copied and no load leaves it marked.
; CHECK: call void @llvm.experimental.noalias.scope.decl
; CHECK-NOT: call void @llvm.experimental.noalias.scope.decl
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@cells = global [4 x i32] [i32 1, i32 2, i32 3, i32 4]
declare void @llvm.experimental.noalias.scope.decl(metadata)

define i32 @f(ptr %p, ptr %step, i64 %n) noinline {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %next, %body ]
  call void @llvm.experimental.noalias.scope.decl(metadata !2)
  %more = icmp ult i64 %i, %n
  br i1 %more, label %body, label %done
body:
  %next = add i64 %i, 1
  %from = getelementptr i32, ptr %p, i64 %i
  %to = getelementptr i32, ptr %p, i64 %next
  %seen = load i32, ptr %from, align 4, !alias.scope !2
  %by = load i32, ptr %step, align 4, !alias.scope !2
  %grown = add i32 %seen, %by
  store i32 %grown, ptr %to, align 4, !noalias !2
  br label %loop
done:
  %last = getelementptr i32, ptr %p, i64 %n
  %r = load i32, ptr %last, align 4
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @f(ptr @cells, ptr @cells, i64 3)
  %b = call i32 @f(ptr @cells, ptr @cells, i64 0)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}

!0 = distinct !{!0}
!1 = distinct !{!1, !0}
!2 = !{!1}
