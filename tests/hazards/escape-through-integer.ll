; A local whose address becomes an integer has escaped, even if that happens later in a loop.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [7 x i8] c"%d %d\0A\00"
declare i32 @printf(ptr, ...)
@spare = global i32 0

define i32 @f(i32 %n) noinline {
entry:
  %local = alloca i32, align 4
  %start = ptrtoint ptr @spare to i64
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %address = phi i64 [ %start, %entry ], [ %leaked, %loop ]
  %p = inttoptr i64 %address to ptr
  store i32 1, ptr %local, align 4
  store i32 2, ptr %p, align 4
  %seen = load i32, ptr %local, align 4
  %leaked = ptrtoint ptr %local to i64
  %next = add i32 %i, 1
  %more = icmp ult i32 %next, %n
  br i1 %more, label %loop, label %done
done:
  ret i32 %seen
}

define i32 @main() {
  %a = call i32 @f(i32 1)
  %b = call i32 @f(i32 2)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %a, i32 %b)
  ret i32 0
}
