; An access at an offset that is not `inbounds` tells nothing of the bytes before it.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [4 x i8] c"%d\0A\00"
declare i32 @printf(ptr, ...)
declare ptr @mmap(ptr, i64, i32, i32, i32, i64)
declare i32 @munmap(ptr, i64)

define i32 @f(ptr %far, i32 %from, i32 %n) noinline {
entry:
  %inside = getelementptr i8, ptr %far, i64 8
  store i32 1, ptr %inside, align 4
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %latch ]
  %sum = phi i32 [ 0, %entry ], [ %r, %latch ]
  %wanted = icmp sge i32 %i, %from
  br i1 %wanted, label %read, label %latch
read:
  %x = load i32, ptr %far, align 4
  %more = add i32 %sum, %x
  br label %latch
latch:
  %r = phi i32 [ %sum, %loop ], [ %more, %read ]
  %next = add i32 %i, 1
  %again = icmp slt i32 %next, %n
  br i1 %again, label %loop, label %done
done:
  ret i32 %r
}

define i32 @main() {
  %p = call ptr @mmap(ptr null, i64 8192, i32 3, i32 34, i32 -1, i64 0)
  %gone = call i32 @munmap(ptr %p, i64 4096)
  %edge = getelementptr i8, ptr %p, i64 4088
  %r = call i32 @f(ptr %edge, i32 100, i32 9)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %r)
  ret i32 0
}
