; A load gives no part to a narrower one if its !nofpclass could make a sound part poison.
; CHECK: load double
; CHECK: load float
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

@out = global double 0.0
@cell = global i64 9221120238106247168
define i64 @f(ptr %p) noinline {
  %wide = load double, ptr %p, align 8, !nofpclass !0

  %low = load float, ptr %p, align 8, !nofpclass !0
  store volatile double %wide, ptr @out
  %r = fptosi float %low to i64
  ret i64 %r
}
define i32 @main() {
  %r = call i64 @f(ptr @cell)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
!0 = !{i32 3}
