; An access through an address that is not inbounds shows nothing of the bytes before it.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

declare ptr @mmap(ptr, i64, i32, i32, i32, i64)
declare i32 @munmap(ptr, i64)
define i64 @f(ptr %p, i64 %n, i64 %from) noinline {
entry:
  %q = getelementptr i8, ptr %p, i64 8
  store i64 1, ptr %q, align 8
  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %j, %latch ]
  %s = phi i64 [ 0, %entry ], [ %t, %latch ]
  %c = icmp sge i64 %i, %from
  br i1 %c, label %read, label %latch
read:
  %x = load i64, ptr %p, align 8
  %u = add i64 %s, %x
  br label %latch
latch:
  %t = phi i64 [ %u, %read ], [ %s, %loop ]
  %j = add i64 %i, 1
  %more = icmp slt i64 %j, %n
  br i1 %more, label %loop, label %done
done:
  ret i64 %t
}
define i32 @main() {
  %m = call ptr @mmap(ptr null, i64 8192, i32 3, i32 34, i32 -1, i64 0)
  %gone = call i32 @munmap(ptr %m, i64 4096)
  %p = getelementptr i8, ptr %m, i64 4088
  %r = call i64 @f(ptr %p, i64 5, i64 9)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
