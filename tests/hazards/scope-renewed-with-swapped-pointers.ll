; A load that relies on a scope does not pass its declaration, since the last trip gave the scope to another pointer.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@a = global i32 1
@b = global i32 2
declare void @llvm.experimental.noalias.scope.decl(metadata)

define i32 @f(ptr %x, ptr %y, i32 %n) noinline {
entry:
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %from = phi ptr [ %x, %entry ], [ %to, %loop ]
  %to = phi ptr [ %y, %entry ], [ %from, %loop ]
  call void @llvm.experimental.noalias.scope.decl(metadata !2)
  %seen = load i32, ptr %from, align 4, !alias.scope !2
  %old = load i32, ptr %to, align 4, !noalias !2
  %r = add i32 %seen, %old
  store i32 %r, ptr %to, align 4, !noalias !2
  %next = add i32 %i, 1
  %again = icmp slt i32 %next, %n
  br i1 %again, label %loop, label %done
done:
  ret i32 %r
}

define i32 @main() {
  %r = call i32 @f(ptr @a, ptr @b, i32 6)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}

!0 = distinct !{!0}
!1 = distinct !{!1, !0}
!2 = !{!1}
