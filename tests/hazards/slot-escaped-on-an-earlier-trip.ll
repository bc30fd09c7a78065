; A call that stands ahead of the escape of a slot may write it, if two backward branches lead there.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@spare = global i32 0
@kept = global ptr @spare
define weak void @poke() noinline {
  %p = load ptr, ptr @kept
  store i32 7, ptr %p
  ret void
}

define i32 @f(i32 %n) noinline {
entry:
  %slot = alloca i32
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  store i32 1, ptr %slot
  call void @poke()
  %r = load i32, ptr %slot
  br label %escape
latch:
  %next = add i32 %i, 1
  br label %loop
escape:
  store ptr %slot, ptr @kept
  %again = icmp slt i32 %i, %n
  br i1 %again, label %latch, label %done
done:
  ret i32 %r
}

define i32 @main() {
  %r = call i32 @f(i32 2)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}
