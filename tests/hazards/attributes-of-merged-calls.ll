; A call that stands in for another keeps only the attributes that both had.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@out = global i32 0

define i32 @same(i32 %x) noinline nounwind willreturn memory(none) {
  %r = xor i32 %x, 1
  ret i32 %r
}

define i32 @f(i32 %x, ptr %out) noinline {
  %a = call range(i32 0, 16) i32 @same(i32 range(i32 0, 16) %x)
  store i32 %a, ptr %out, align 4
  %b = call i32 @same(i32 %x)
  %r = lshr i32 %b, 4
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @f(i32 500, ptr @out)
  %b = call i32 @f(i32 5, ptr @out)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
