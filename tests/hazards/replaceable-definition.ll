; A function's body, or a constant's value, tells nothing where another definition can replace it at link time.
; CHECK: call void @hook
; CHECK-NEXT: load i32, ptr @cell
; CHECK-NEXT: load i32, ptr @limit
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@cell = global i32 1
@limit = weak constant i32 3

define weak void @hook() noinline {
  ret void
}

define i32 @f() noinline {
  %before = load i32, ptr @cell, align 4
  call void @hook()
  %after = load i32, ptr @cell, align 4
  %limit = load i32, ptr @limit, align 4
  %sum = add i32 %before, %after
  %r = add i32 %sum, %limit
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @f()
  %b = call i32 @f()
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
