; A load that stands in for another keeps no alias tag or scope that the other lacked.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@cell = global i32 0

define i32 @f(ptr %p, ptr %q, i1 %typed) noinline {
entry:
  store i32 1, ptr %p, align 4
  store float 2.0, ptr %q, align 4, !tbaa !5
  br i1 %typed, label %tagged, label %plain
tagged:
  %a = load i32, ptr %p, align 4, !tbaa !4
  ret i32 %a
plain:
  %b = load i32, ptr %p, align 4
  %r = lshr i32 %b, 24
  ret i32 %r
}

define i32 @main() {
  %spare = alloca float, align 4
  %a = call i32 @f(ptr @cell, ptr @cell, i1 false)
  %b = call i32 @f(ptr @cell, ptr %spare, i1 true)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}

!0 = !{!"root"}
!1 = !{!"char", !0, i64 0}
!2 = !{!"int", !1, i64 0}
!3 = !{!"float", !1, i64 0}
!4 = !{!2, !2, i64 0}
!5 = !{!3, !3, i64 0}
