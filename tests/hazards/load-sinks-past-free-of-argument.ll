; A load through a noalias argument does not sink past an unknown call, which may free the object.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
@owner = global ptr null
declare noalias ptr @malloc(i64)
declare void @free(ptr)

define weak void @drop_all() noinline {
  %object = load ptr, ptr @owner
  call void @free(ptr %object)
  ret void
}

define i32 @f(ptr noalias %object, i1 %wanted) noinline {
entry:
  %value = load i32, ptr %object
  call void @drop_all()
  br i1 %wanted, label %give, label %drop
give:
  ret i32 %value
drop:
  call void @drop_all()
  ret i32 0
}

define i32 @main(i32 %count) {
  %object = call ptr @malloc(i64 16)
  store ptr %object, ptr @owner
  store i32 42, ptr %object
  %r = call i32 @f(ptr %object, i1 true)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}
