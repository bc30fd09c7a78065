; A load whose address is chosen by a select on the last trip becomes a select of the two values.
; CHECK: select i1 %is, i64
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

@a = global [4 x i64] [i64 3, i64 9, i64 4, i64 1]
define i64 @f(ptr %a, ptr %first, i64 %n) noinline {
entry:
  br label %loop
loop:
  %i = phi i64 [ 1, %entry ], [ %j, %loop ]
  %best = phi ptr [ %first, %entry ], [ %next, %loop ]
  %p = getelementptr i64, ptr %a, i64 %i
  %x = load i64, ptr %p
  %y = load i64, ptr %best
  %is = icmp sgt i64 %x, %y
  %next = select i1 %is, ptr %p, ptr %best
  %j = add i64 %i, 1
  %more = icmp slt i64 %j, %n
  br i1 %more, label %loop, label %done
done:
  %r = ptrtoint ptr %next to i64
  ret i64 %r
}
define i32 @main() {
  %e = call i64 @f(ptr @a, ptr @a, i64 4)
  %r = sub i64 %e, ptrtoint (ptr @a to i64)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
