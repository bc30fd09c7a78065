; Only the bytes that were stored are forwarded, and a vector taken as one wide integer spreads poison.
; CHECK-NOT: bitcast
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@cells = global [2 x i32] [i32 -1, i32 -1], align 8

define i32 @lane(ptr %p, <2 x i32> %v) noinline {
  store <2 x i32> %v, ptr %p, align 8
  %r = load i32, ptr %p, align 8
  ret i32 %r
}

define i32 @short(ptr %p, i24 %v) noinline {
  store i24 %v, ptr %p, align 4
  %r = load i32, ptr %p, align 4
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @short(ptr @cells, i24 5)
  %b = call i32 @lane(ptr @cells, <2 x i32> <i32 9, i32 poison>)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
