; A load is not carried to the next trip past a store that may change it.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

@a = global [8 x i64] [i64 1, i64 2, i64 3, i64 4, i64 5, i64 6, i64 7, i64 8]
define i64 @f(ptr %a, ptr %b, i64 %n) noinline {
entry:
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %j, %loop ]
  %s = phi i64 [ 0, %entry ], [ %t, %loop ]
  %p = getelementptr i64, ptr %a, i64 %i
  %x = load i64, ptr %p
  %j = add i64 %i, 1
  %q = getelementptr i64, ptr %a, i64 %j
  %y = load i64, ptr %q
  %z = mul i64 %x, %y
  %t = add i64 %s, %z
  store i64 %t, ptr %b
  %more = icmp slt i64 %j, %n
  br i1 %more, label %loop, label %done
done:
  ret i64 %t
}
define i32 @main() {
  %b = getelementptr i64, ptr @a, i64 3
  %r = call i64 @f(ptr @a, ptr %b, i64 6)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
