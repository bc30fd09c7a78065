; A divisor that cannot be zero may still be poison, so the division stays behind a call that may not return.
; CHECK: call void @leave_if(i1 %leave)
; CHECK-NEXT: udiv
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
declare void @exit(i32)

define void @leave_if(i1 %leave) noinline nounwind {
entry:
  br i1 %leave, label %out, label %stay
out:
  call void @exit(i32 0)
  unreachable
stay:
  ret void
}

define i32 @f(i32 %n, i32 %d, i1 %twice, i1 %leave) noinline {
entry:
  %odd = or i32 %d, 1
  br i1 %twice, label %early, label %join
early:
  %a = udiv i32 %n, %odd
  br label %join
join:
  %first = phi i32 [ %a, %early ], [ 0, %entry ]
  call void @leave_if(i1 %leave)
  %b = udiv i32 %n, %odd
  %r = add i32 %first, %b
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @f(i32 21, i32 2, i1 true, i1 false)
  %seen = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 0)
  %b = call i32 @f(i32 21, i32 poison, i1 false, i1 true)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
