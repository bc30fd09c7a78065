; A speculated load keeps neither !noundef nor an alignment that only its old place promised.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

@bytes = global [16 x i8] zeroinitializer, align 8
define i64 @f(ptr dereferenceable(8) %p, i64 %n, i64 %from) noinline {
entry:

  br label %loop
loop:
  %i = phi i64 [ 0, %entry ], [ %j, %latch ]
  %s = phi i64 [ 0, %entry ], [ %t, %latch ]
  %c = icmp sge i64 %i, %from
  br i1 %c, label %read, label %latch
read:
  %x = load i64, ptr %p, align 8, !noundef !{}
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
  %p = getelementptr i8, ptr @bytes, i64 1
  %r = call i64 @f(ptr %p, i64 5, i64 9)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
