; A convergent call does not cross control flow, though it touches no memory.
; CHECK: call i32 @vote
; CHECK-NEXT: br i1
; CHECK: call i32 @vote
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)

define i32 @vote(i32 %x) noinline convergent nounwind willreturn memory(none) {
  ret i32 %x
}

define i32 @f(i32 %x, i1 %c) noinline convergent {
entry:
  %all = call i32 @vote(i32 %x)
  br i1 %c, label %some, label %none
some:
  %few = call i32 @vote(i32 %x)
  %r = add i32 %all, %few
  ret i32 %r
none:
  ret i32 0
}

define i32 @main() {
  %a = call i32 @f(i32 4, i1 true)
  %b = call i32 @f(i32 4, i1 false)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
