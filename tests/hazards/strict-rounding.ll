; Operations under strictfp stay, since the rounding mode may change between two equal ones.
; CHECK-COUNT-2: call double @llvm.experimental.constrained.fdiv
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
declare void @llvm.set.rounding(i32)
declare double @llvm.experimental.constrained.fdiv.f64(double, double, metadata, metadata)

define i32 @f(double %x, double %y) noinline strictfp {
  call void @llvm.set.rounding(i32 2) strictfp
  %up = call double @llvm.experimental.constrained.fdiv.f64(double %x, double %y, metadata !"round.dynamic", metadata !"fpexcept.strict") strictfp
  %up.bits = bitcast double %up to i64
  store volatile i64 %up.bits, ptr @seen, align 8
  call void @llvm.set.rounding(i32 3) strictfp
  %down = call double @llvm.experimental.constrained.fdiv.f64(double %x, double %y, metadata !"round.dynamic", metadata !"fpexcept.strict") strictfp
  %down.bits = bitcast double %down to i64
  %gap = sub i64 %up.bits, %down.bits
  %r = trunc i64 %gap to i32
  ret i32 %r
}

@seen = global i64 0

define i32 @main() {
  %a = call i32 @f(double 1.0, double 3.0)
  %b = call i32 @f(double 1.0, double 2.0)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
