; A sum that is reused by regrouping loses its flags.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

; CHECK-NOT: add nsw
; CHECK: ret i64
@out = global i64 0
@top = global i64 9223372036854775807
define i64 @f(i64 %a, i64 %b, i64 %c) noinline {
  %pair = add nsw i64 %a, %b
  store volatile i64 %pair, ptr @out
  %part = add nsw i64 %a, %c
  %whole = add nsw i64 %part, %b
  ret i64 %whole
}
define i32 @main() {
  %a = load volatile i64, ptr @top
  %r = call i64 @f(i64 %a, i64 1, i64 -1)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
