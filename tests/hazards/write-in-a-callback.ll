; A library function may call back into the module, and so write a global whose address is never taken.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@calls = internal global i32 0
@items = global [2 x i32] [i32 2, i32 1]
declare void @qsort(ptr, i64, i64, ptr)

define internal i32 @compare(ptr %x, ptr %y) {
  store i32 1, ptr @calls, align 4
  ret i32 0
}

define void @sort() noinline {
  call void @qsort(ptr @items, i64 2, i64 4, ptr @compare)
  ret void
}

define i32 @main() {
  %a = load i32, ptr @calls, align 4
  call void @sort()
  %b = load i32, ptr @calls, align 4
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
