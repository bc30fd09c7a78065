; A carried load starts with the first trip's element, though its address is computed in the loop too.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

@out = global ptr null
@a = global [64 x i64] zeroinitializer
define i64 @f(ptr noalias %a, i64 %s, i64 %n) noinline {
entry:
  br label %loop
loop:
  %i = phi i64 [ %s, %entry ], [ %j, %loop ]
  %m = mul i64 %i, 3
  %p = getelementptr i64, ptr %a, i64 %m
  %x = load i64, ptr %p
  %j = add i64 %i, 1
  %m2 = mul i64 %j, 3
  %q = getelementptr i64, ptr %a, i64 %m2
  %y = load i64, ptr %q
  %z = add i64 %x, %y
  store volatile ptr %p, ptr @out
  %more = icmp slt i64 %j, %n
  br i1 %more, label %loop, label %done
done:
  ret i64 %z
}
define i32 @main() {
  %r = call i64 @f(ptr @a, i64 1, i64 1)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
