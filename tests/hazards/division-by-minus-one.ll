; Signed division traps on -1 as well as on 0, so a divisor that is not zero does not make it safe to move.
; CHECK: call void @leave_if_least(i32 %n)
; CHECK-NEXT: sdiv
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
declare void @exit(i32)

define void @leave_if_least(i32 %n) noinline nounwind {
entry:
  %least = icmp eq i32 %n, -2147483648
  br i1 %least, label %leave, label %stay
leave:
  call void @exit(i32 0)
  unreachable
stay:
  ret void
}

define i32 @f(i32 %n, i1 %twice) noinline {
entry:
  br i1 %twice, label %early, label %join
early:
  %a = sdiv i32 %n, -1
  br label %join
join:
  %first = phi i32 [ %a, %early ], [ 0, %entry ]
  call void @leave_if_least(i32 %n)
  %b = sdiv i32 %n, -1
  %r = add i32 %first, %b
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @f(i32 21, i1 true)
  %seen = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 0)
  %b = call i32 @f(i32 -2147483648, i1 false)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
