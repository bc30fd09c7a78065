; A byval argument that has got away is written by later calls, though a slot in its region gets away only after them.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@kept = global ptr null
define weak void @poke() noinline {
  %p = load ptr, ptr @kept
  store i32 7, ptr %p
  ret void
}

; Regions are given by the number of the local, modulo 10: %arg is 0, and %slot is 10.
define i32 @f(ptr byval(i32) %arg, i32 %a1, i32 %a2, i32 %a3, i32 %a4, i32 %a5, i32 %a6, i32 %a7, i32 %a8, i32 %a9) noinline {
  %slot = alloca i32
  store ptr %arg, ptr @kept
  store i32 1, ptr %arg
  call void @poke()
  %r = load i32, ptr %arg
  store ptr %slot, ptr @kept
  call void @poke()
  ret i32 %r
}

define i32 @main() {
  %x = alloca i32
  store i32 0, ptr %x
  %r = call i32 @f(ptr byval(i32) %x, i32 0, i32 0, i32 0, i32 0, i32 0, i32 0, i32 0, i32 0, i32 0)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}
