; Nothing goes between a musttail call and its return, and neither is merged with another.
; CHECK: musttail call
; CHECK-NEXT: ret i32 %second
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)

define i32 @square(i32 %x, i32 %y) noinline nounwind willreturn memory(none) {
  %r = mul i32 %x, %y
  ret i32 %r
}

define i32 @f(i32 %x, i32 %y) noinline {
entry:
  %first = call i32 @square(i32 %x, i32 %y)
  %sum = add i32 %x, 0
  %small = icmp slt i32 %first, 50
  br i1 %small, label %again, label %done
again:
  %second = musttail call i32 @square(i32 %sum, i32 %y)
  ret i32 %second
done:
  ret i32 0
}

define i32 @main() {
  %a = call i32 @f(i32 6, i32 7)
  %b = call i32 @f(i32 9, i32 7)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
