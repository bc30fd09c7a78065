; A callee that does not capture its argument may still store it for a while, and write through the copy.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)

define void @set(ptr captures(none) %p, i64 %zero) noinline {
  %slots = alloca [2 x ptr], align 8
  store ptr %p, ptr %slots, align 8
  %slot = getelementptr ptr, ptr %slots, i64 %zero
  %copy = load ptr, ptr %slot, align 8
  store i32 2, ptr %copy, align 4
  ret void
}

define i32 @f(i64 %zero) noinline {
  %local = alloca i32, align 4
  store i32 1, ptr %local, align 4
  call void @set(ptr %local, i64 %zero)
  %r = load i32, ptr %local, align 4
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @f(i64 0)
  %b = call i32 @f(i64 0)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
