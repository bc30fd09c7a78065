; A division neither merges nor sinks across a change of the rounding mode, also in a callee and without strictfp.
; NO-O2: LLVM 22 keeps this order only under strictfp.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)

define weak void @round_up() noinline {
  call void @llvm.set.rounding(i32 2)
  ret void
}

define i32 @f(double %x, double %y) noinline {
  %nearest = fdiv double %x, %y
  call void @round_up()
  %above = fdiv double %x, %y
  %differ = fcmp one double %nearest, %above
  %r = zext i1 %differ to i32
  ret i32 %r
}

define i32 @main(i32 %count) {
  %r = call i32 @f(double 1.0, double 3.0)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}
