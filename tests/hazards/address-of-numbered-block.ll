; A blockaddress follows its block when blocks are numbered anew, and a block that nothing reaches keeps its label.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@ways = global [3 x ptr] [ptr blockaddress(@f, %8), ptr blockaddress(@f, %11), ptr blockaddress(@f, %12)]

define i32 @f(i32 %0, i64 %1) noinline {
  %3 = mul i32 %0, %0
  %4 = mul i32 %0, %0
  %5 = getelementptr ptr, ptr @ways, i64 %1
  %6 = load ptr, ptr %5, align 8
  %7 = select i1 true, ptr %6, ptr blockaddress(@f, %11)
  indirectbr ptr %7, [label %8, label %11]
8:
  %9 = mul i32 %0, %0
  %10 = add i32 %9, %4
  ret i32 %10
11:
  ret i32 %3
12:
  ret i32 -1
}

define i32 @main() {
  %a = call i32 @f(i32 3, i64 0)
  %b = call i32 @f(i32 3, i64 1)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
