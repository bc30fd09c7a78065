; A load from one noalias result does not sink past a store to a later one, which may have been given the same storage.
; NO-O2: nothing here tells LLVM 22 that the first object is freed.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@pool = global i32 0
@free_cells = internal global i32 1

define internal noalias ptr @take() noinline {
  store i32 0, ptr @free_cells
  ret ptr @pool
}

define internal void @give_back() noinline {
  store i32 1, ptr @free_cells
  ret void
}

define weak void @fill(ptr captures(none) %cell) noinline {
  store i32 42, ptr %cell
  ret void
}

define i32 @f(i1 %wanted) noinline {
entry:
  %first = call ptr @take()
  call void @fill(ptr %first)
  %value = load i32, ptr %first
  call void @give_back()
  %second = call ptr @take()
  store i32 7, ptr %second
  br i1 %wanted, label %give, label %drop
give:
  ret i32 %value
drop:
  call void @fill(ptr %second)
  ret i32 0
}

define i32 @main(i32 %count) {
  %r = call i32 @f(i1 true)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}
