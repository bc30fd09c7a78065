; Volatile and atomic accesses all stay, even unused or right after a store.
; CHECK-COUNT-2: load volatile
; CHECK-COUNT-2: load atomic
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@cell = global i32 4

define i32 @f(ptr %p) noinline {
  store volatile i32 5, ptr %p, align 4
  %x = load volatile i32, ptr %p, align 4
  %unused = load volatile i32, ptr %p, align 4
  %y = load atomic i32, ptr %p unordered, align 4
  %z = load atomic i32, ptr %p unordered, align 4
  %old = atomicrmw add ptr %p, i32 %y monotonic, align 4
  %now = load i32, ptr %p, align 4
  %s = add i32 %x, %z
  %r = add i32 %s, %now
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @f(ptr @cell)
  %b = load i32, ptr @cell, align 4
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
