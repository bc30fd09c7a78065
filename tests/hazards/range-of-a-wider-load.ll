; A load that gives a part of its bytes to another loses the promises that would make that part poison.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@cell = global i32 515

define i32 @f(ptr %p, i1 %is_small) noinline {
  ; CHECK: load i32, ptr %p, align {{[0-9]+$}}
  ; CHECK-NOT: load i8
  %whole = load i32, ptr %p, align 4, !range !0
  %second = getelementptr i8, ptr %p, i64 1
  %byte = load i8, ptr %second, align 1
  %part = zext i8 %byte to i32
  %r = select i1 %is_small, i32 %whole, i32 %part
  ret i32 %r
}

define i32 @main() {
  %r = call i32 @f(ptr @cell, i1 false)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}

!0 = !{i32 0, i32 4}
