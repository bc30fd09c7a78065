; A load after `memmove` gives what the source held before the move, and a store that may alias the source hides that.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@cells = global [4 x i32] zeroinitializer
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)

define i32 @f(ptr %p, ptr %q) noinline {
  %second = getelementptr i8, ptr %p, i64 4
  %third = getelementptr i8, ptr %p, i64 8
  store i32 1, ptr %second
  store i32 9, ptr %q
  store i32 2, ptr %p
  call void @llvm.memmove.p0.p0.i64(ptr %second, ptr %p, i64 8, i1 false)
  ; CHECK: mul i32 %b, 2
  %a = load i32, ptr %second
  %b = load i32, ptr %third
  %r = mul i32 %b, %a
  ret i32 %r
}

define i32 @main() {
  %r = call i32 @f(ptr @cells, ptr getelementptr (i8, ptr @cells, i64 4))
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}
