; Offsets without inbounds or nsw may wrap, so indices that differ may give one address.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@cells = global [300 x i8] zeroinitializer, align 8

define i32 @scaled(ptr %p, i64 %i) noinline {
  %j = add i64 %i, 4611686018427387904
  %here = getelementptr i32, ptr %p, i64 %i
  %there = getelementptr i32, ptr %p, i64 %j
  store i32 1, ptr %here, align 4
  store i32 2, ptr %there, align 4
  %r = load i32, ptr %here, align 4
  ret i32 %r
}

define i32 @narrow(ptr %p, i8 %i) noinline {
  %j = add i8 %i, 1
  %wide.i = zext i8 %i to i64
  %wide.j = zext i8 %j to i64
  %here = getelementptr i8, ptr %p, i64 %wide.i
  %start = getelementptr i8, ptr %p, i64 %wide.j
  %there = getelementptr i8, ptr %start, i64 255
  store i8 3, ptr %here, align 1
  store i8 4, ptr %there, align 1
  %byte = load i8, ptr %here, align 1
  %r = zext i8 %byte to i32
  ret i32 %r
}

define i32 @main() {
  %a = call i32 @scaled(ptr @cells, i64 1)
  %b = call i32 @narrow(ptr @cells, i8 -1)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
